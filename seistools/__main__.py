"""`python -m seistools` is `seistools`."""

from seistools.cli.main import main

if __name__ == "__main__":
    main()
