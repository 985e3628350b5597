"""Works out the order in which messages were sent: index -> pieces -> copies -> lanes -> one sequence.

A message is known by its position, which counts all that were read. Each stage takes and gives positions.
"""
