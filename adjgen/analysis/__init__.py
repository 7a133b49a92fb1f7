"""Types, activity and aliases: everything that is known about a program before it runs."""
