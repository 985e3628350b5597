"""Bounds on input, far above anything real. docs/limits.md states them."""

MESSAGE_BYTES = 8 * 2**20
GROUP_ENTRIES = 100_000
NESTING = 24
DICTIONARY_BYTES = 16 * 2**20
# Most of an Orchestra file is documentation, which is dropped as it is read.
ORCHESTRA_BYTES = 64 * 2**20
LAYOUT_MEMBERS = 2_000_000
PROFILE_BYTES = 2**20
UNSENT_BYTES = 32 * 2**20
HELD_MESSAGES = 100_000
RESENT_BY_A_CLIENT = 20_000
PROBLEMS_PER_MESSAGE = 50
