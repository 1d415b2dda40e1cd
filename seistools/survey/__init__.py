"""Where traces stand: the trace table, gathers, grids and the headers of new traces."""
