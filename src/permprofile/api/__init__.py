"""The public calls. They check arguments, and hand the work on."""
