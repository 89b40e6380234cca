"""The kernels that serve `knapcut._sets`."""
