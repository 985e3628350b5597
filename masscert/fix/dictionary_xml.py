"""Reads XML dictionaries into tables: a venue's own, and the stock ones of QuickFIX that ours are made from."""

import sys
import sysconfig
from collections.abc import Container
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from masscert.fix import limits
from masscert.fix.dictionary import FIXT, Dictionary, Items, Table, standard
from masscert.fix.draft import Draft
from masscert.fix.errors import DictionaryError
from masscert.fix.orchestra import read_orchestra
from masscert.fix.quickfix_xml import fields_of, read_quickfix
from masscert.fix.values import shown

_CHUNK_BYTES = 2**20
_XINCLUDE = "{http://www.w3.org/2001/XInclude"
_STOCK = {"4.2": "FIX42", "4.3": "FIX43", "4.4": "FIX44", "5.0": "FIX50", "5.0SP1": "FIX50SP1"}

# What extension packs added to the mass messages after 5.0SP2.
_AFTER_SP2 = {
    "LastFragment", "MassActionReason", "TotalNotAffectedOrders", "Price", "ComplianceID", "ComplianceText",
    "EncodedComplianceTextLen", "EncodedComplianceText", "TargetMarketSegmentGrp", "AffectedMarketSegmentGrp",
    "NotAffectedMarketSegmentGrp", "NotAffSecondaryOrderID", "NotAffectedReason",
}  # fmt: skip

# What the FIXT session layer has (FIXTSession.xml of the FIX Trading Community) and QuickFIX's FIXT11.xml lacks.
_SESSION_FIELDS = {
    "A": (
        "FIXEngineName", "FIXEngineVersion", "FIXEngineVendor",
        "ApplicationSystemName", "ApplicationSystemVersion", "ApplicationSystemVendor",
    ),
    "4": ("ApplLevelRecoveryIndicator",),
    "5": ("NextExpectedMsgSeqNum",),
}  # fmt: skip
_SESSION_COMPONENTS = ("MsgTypeGrp", "AttachmentGrp", "AttachmentKeywordGrp")
_SESSION_CODE_LISTS = ("SessionRejectReason", "ApplVerID", "SessionStatus")


def parse(path: Path) -> Element:
    """The root of a dictionary: <fix>, or Orchestra's <repository>. Namespaces and annotations are dropped."""
    builder = _Builder(path)
    parser, size = ElementTree.XMLParser(target=builder), 0
    try:
        with path.open("rb") as file:
            while data := file.read(_CHUNK_BYTES):
                size += len(data)
                if size > builder.most_bytes:
                    raise DictionaryError(f"{path} is larger than {builder.most_bytes // 2**20} MiB")
                parser.feed(data)
        root: Element = parser.close()
    except OSError as error:
        raise DictionaryError(f"cannot read {path}: {error.strerror}") from None
    except DefusedXmlException:
        raise DictionaryError(f"{path} declares XML entities, which are never expanded; remove them") from None
    except (ParseError, LookupError, ValueError) as error:
        raise DictionaryError(f"{path} is not well-formed XML: {error}") from None
    return root


class _Builder:
    """Keeps elements and attributes only, since neither format says anything in text."""

    def __init__(self, path: Path) -> None:
        self._path, self._tree = path, TreeBuilder()
        self._begun = False
        self._in_annotation = 0
        self.most_bytes = limits.DICTIONARY_BYTES

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        space, _, name = tag.rpartition("}")
        if not self._begun:
            self._begun = True
            if name == "repository" and (not space or "fixprotocol" in space or "fixtrading" in space):
                self.most_bytes = limits.ORCHESTRA_BYTES
            elif name != "fix":
                raise DictionaryError(
                    f"{self._path} is not a QuickFIX dictionary or a FIX Orchestra file: "
                    f"its root is <{shown(name)}>, not <fix> or <fixr:repository>"
                )
        if space == _XINCLUDE and not self._in_annotation:
            raise DictionaryError(f"{self._path} includes other files, which are never opened; give it as one file")
        if self._in_annotation or name == "annotation":
            self._in_annotation += 1
        else:
            self._tree.start(name, attributes)

    def end(self, tag: str) -> None:
        if self._in_annotation:
            self._in_annotation -= 1
        else:
            self._tree.end(tag.rpartition("}")[2])

    def close(self) -> Element:
        return self._tree.close()


def load_table(path: Path, base: Dictionary) -> Table:
    """A venue's own dictionary, in either format, as plain JSON data. `base` supplies what it leaves out."""
    root, draft = parse(path), Draft(base)
    try:
        (read_quickfix if root.tag == "fix" else read_orchestra)(root, draft)
        return draft.table(path.name)
    except DictionaryError as error:
        raise DictionaryError(f"{path}: {error}") from None


def table_of(root: Element, transport: Table | None = None) -> Table:
    """The table of a stock dictionary. One with no header takes the session layer from `transport`."""
    fields = {str(tag): definition for tag, definition in fields_of(root)}
    tags = {entry[0]: int(tag) for tag, entry in fields.items()}

    def items(parent: Element | None) -> Items:
        return [
            [
                node.attrib["name"] if node.tag == "component" else tags[node.attrib["name"]],
                int(node.get("required") == "Y"),
                *([items(node)] if node.tag == "group" else []),
            ]
            for node in (() if parent is None else parent)
        ]

    table: Table = {
        "header": items(root.find("header")),
        "trailer": items(root.find("trailer")),
        "fields": fields,
        "components": {node.get("name"): items(node) for node in root.findall("components/component")},
        "messages": {node.get("msgtype"): [node.get("name"), items(node)] for node in root.findall("messages/message")},
    }
    if transport and not table["header"]:
        table["header"], table["trailer"] = transport["header"], transport["trailer"]
        for part in ("fields", "components", "messages"):
            table[part] = transport[part] | table[part]
    return table


def stock_path(name: str) -> Path:
    """Where the quickfix package installed one of its dictionaries."""
    for prefix in (sysconfig.get_path("data"), sysconfig.get_path("data", sysconfig.get_preferred_scheme("user"))):
        path = Path(prefix, "share", "quickfix", f"{name}.xml")
        if path.is_file():
            return path
    raise DictionaryError(f"QuickFIX's {name}.xml is not under {sys.prefix}; install masscert[quickfix]")


def stock_xml(version: str) -> Element:
    """QuickFIX's dictionary of a version. Its FIX50SP2.xml is FIX Latest, so plain 5.0SP2 is cut from that."""
    root = parse(stock_path(_STOCK.get(version, "FIX50SP2")))
    if version != "5.0SP2":
        return root
    cuts = {
        "messages": lambda node: node.get("msgtype") in ("DJ", "DK"),
        "messages/message[@msgtype='CA']": lambda node: node.get("name") in _AFTER_SP2,
        "messages/message[@msgtype='BZ']": lambda node: node.get("name") in _AFTER_SP2,
        "components/component/group[@name='NoNotAffectedOrders']": lambda node: node.get("name") in _AFTER_SP2,
        "fields/field[@name='MassActionResponse']": lambda node: node.get("enum") == "2",
    }
    for path, unwanted in cuts.items():
        for parent in root.findall(path):
            parent[:] = [node for node in parent if not unwanted(node)]  # type: ignore[no-untyped-call]
    for node in root.findall("components/component/group/field[@name='AffectedOrigClOrdID']"):
        node.set("name", "OrigClOrdID")
    return root


def xml_with_additions(dictionary: Dictionary) -> Element:
    """The stock dictionary, with the fields that a profile adds to messages, such as Account(1) on a mass cancel."""
    root, stock = stock_xml(dictionary.version), standard(dictionary.version)
    (definitions,) = root.findall("fields")

    def name_of(tag: int, kind: str = "STRING") -> str:
        name = dictionary.name(tag) or f"Tag{tag}"
        if definitions.find(f"field[@number='{tag}']") is None:
            SubElement(definitions, "field", number=str(tag), name=name, type=kind)
        return name

    for msg_type, change in dictionary.additions.items():
        for message in root.findall(f"messages/message[@msgtype='{msg_type}']"):
            for tag in sorted(tag for tag in change.allowed - change.groups.keys() if not stock.has(msg_type, tag)):
                SubElement(message, "field", name=name_of(tag), required="N")
            for tag, members in change.groups.items():
                group = SubElement(message, "group", name=name_of(tag, "NUMINGROUP"), required="N")
                group.extend([Element("field", name=name_of(member), required="N") for member in members])
    return root


def session_xml() -> Element:
    """QuickFIX's FIXT11.xml, made whole with definitions from its FIX Latest."""
    root, latest = parse(stock_path("FIXT11")), parse(stock_path("FIX50SP2"))
    messages = {node.get("msgtype"): node for node in root.findall("messages/message")}
    for msg_type, names in _SESSION_FIELDS.items():
        messages[msg_type].extend([Element("field", name=name, required="N") for name in names])
    SubElement(messages["n"], "component", name="AttachmentGrp", required="N")
    _copy_definitions(root, latest, "components", set(_SESSION_COMPONENTS))
    used = {node.get("name") for node in root.iter() if node.tag in ("field", "group") and not node.get("number")}
    defined = {node.get("name") for node in root.findall("fields/field")}
    _copy_definitions(root, latest, "fields", (used - defined).union(_SESSION_CODE_LISTS))
    return root


def _copy_definitions(root: Element, source: Element, section: str, names: Container[str | None]) -> None:
    for parent in root.findall(section):
        kept = [node for node in parent if node.get("name") not in names]
        parent[:] = kept + [node for node in source.findall(f"{section}/*") if node.get("name") in names]


def stock_table(name: str) -> Table:
    """The table of a version, or of one of SUPPLEMENTS."""
    session = table_of(session_xml())
    if name == FIXT:
        return session
    table = table_of(stock_xml(name), session)
    if table["header"] is session["header"]:
        # The session layer is the same for every version that it carries.
        table["components"] |= {key: session["components"][key] for key in _SESSION_COMPONENTS}
        table["fields"] |= {tag: entry for tag, entry in session["fields"].items() if entry[0] in _SESSION_CODE_LISTS}
    return table
