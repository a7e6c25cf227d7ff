"""A user's law: what it leaves out is found numerically, and what it gives is checked."""
