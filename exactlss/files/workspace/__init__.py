"""Workspaces: the named arrays in a MAT or npz file, and the system that they hold."""
