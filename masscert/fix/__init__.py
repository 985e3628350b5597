"""FIX itself: dictionaries, the codec, the session layer and the engines.

Values are `str` with one character for each byte on the wire (Latin-1), so nothing is lost or guessed.
"""

from masscert.fix.adapter import Adapter
from masscert.fix.decoder import Decoder
from masscert.fix.dictionary import VERSIONS, Dictionary, standard
from masscert.fix.encoder import encode, frame
from masscert.fix.errors import DictionaryError, LinkError, UsageError
from masscert.fix.framer import Framer
from masscert.fix.message import Fields, Flaw, Message, Problem

__all__ = [
    "VERSIONS",
    "Adapter",
    "Decoder",
    "Dictionary",
    "DictionaryError",
    "Fields",
    "Flaw",
    "Framer",
    "LinkError",
    "Message",
    "Problem",
    "UsageError",
    "encode",
    "frame",
    "standard",
]
