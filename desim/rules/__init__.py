"""A rule is a user's pure function from a `View` to a number. Start with `rule`."""
