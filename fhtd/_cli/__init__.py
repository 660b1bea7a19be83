"""The parts of the command line. Each command is a module whose ``run`` returns its remarks."""
