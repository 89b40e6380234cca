"""The command line. A command is a module with `add_arguments` and `run`."""
