"""The command line. Commands import their machinery when they run, so that --help is quick."""
