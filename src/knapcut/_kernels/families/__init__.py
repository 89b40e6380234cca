"""The kernels that serve `knapcut._families`."""
