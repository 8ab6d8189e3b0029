"""The public calls, each in a module of its name. They check arguments, and hand the work on."""
