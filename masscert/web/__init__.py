"""The page and the JSON API for the operator of a client at another firm. See docs/member.md."""
