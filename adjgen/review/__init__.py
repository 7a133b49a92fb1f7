"""Keeping generated files current, and showing a reviewer what they hold and why."""
