"""The kernels that serve `knapcut._lp`."""
