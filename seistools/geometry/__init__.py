"""Where traces stand: gathers, positions, target grids and the headers of new traces."""
