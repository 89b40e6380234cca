"""The kernels that serve `knapcut._closure`."""
