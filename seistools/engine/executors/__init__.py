"""Where tasks run: in this process, on local workers, or on a cluster."""
