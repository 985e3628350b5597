"""From what the user has to a profile that works: `init --from`, and the advice of `--check`."""
