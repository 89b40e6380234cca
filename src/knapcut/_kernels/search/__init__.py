"""The kernels that serve `knapcut._search`."""
