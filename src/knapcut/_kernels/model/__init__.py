"""The kernels that serve `knapcut._model`."""
