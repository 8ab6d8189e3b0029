"""From a source to its bytes: unpacked, within the limits, and as UTF-8 if they are text."""
