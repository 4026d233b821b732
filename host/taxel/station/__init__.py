"""A mat in a process of its own, so that nothing that a window does can hold up acquisition."""
