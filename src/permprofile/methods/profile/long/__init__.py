"""The sweep for k = 8 and 9: by anchors, or by a graded plan."""
