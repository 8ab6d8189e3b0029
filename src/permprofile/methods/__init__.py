"""The counting methods. Each says which tasks it takes, and offers routes with their costs."""
