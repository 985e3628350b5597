"""A venue and a client that conform, and the defects and variations that make them differ.

They share the wire code with the judge, and nothing that decides what is in scope or what is right.
"""
