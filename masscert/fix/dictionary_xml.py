"""Reads QuickFIX XML dictionaries into tables: a venue's own, and the stock ones that ours are made from."""

import sys
import sysconfig
from collections.abc import Container
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement

from defusedxml import DefusedXmlException, ElementTree

from masscert.fix import limits
from masscert.fix.dictionary import FIXT, Dictionary, Items, Table
from masscert.fix.errors import DictionaryError
from masscert.fix.values import to_int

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
    try:
        with path.open("rb") as file:
            data = file.read(limits.DICTIONARY_BYTES + 1)
        if len(data) > limits.DICTIONARY_BYTES:
            raise DictionaryError(f"{path} is larger than {limits.DICTIONARY_BYTES // 2**20} MiB")
        root: Element = ElementTree.fromstring(data)
    except OSError as error:
        raise DictionaryError(f"cannot read {path}: {error.strerror}") from None
    except DefusedXmlException:
        raise DictionaryError(f"{path} declares XML entities, which are never expanded; remove them") from None
    except (ParseError, LookupError, ValueError) as error:
        raise DictionaryError(f"{path} is not well-formed XML: {error}") from None
    if root.tag != "fix":
        raise DictionaryError(f"{path} is not a QuickFIX dictionary: its root is <{root.tag}>, not <fix>")
    return root


def table_of(root: Element, transport: Table | None = None) -> Table:
    """The table of one dictionary. `transport` gives the header, or the session messages, where it has none."""
    fields = {}
    for node in root.findall("fields/field"):
        number = to_int(node.get("number"))
        if not number:
            raise DictionaryError(f"field {node.get('name')!r} has no valid number")
        codes = {value.get("enum", ""): value.get("description", "") for value in node.findall("value")}
        fields[str(number)] = [node.get("name", ""), node.get("type", "STRING").upper(), codes]
    tags = {entry[0]: int(tag) for tag, entry in fields.items()}
    components = {node.get("name", ""): node for node in root.findall("components/component")}

    def items(parent: Element | None, where: str, depth: int = 0) -> Items:
        if depth > limits.NESTING:
            raise DictionaryError(f"groups in {where} nest deeper than {limits.NESTING}")
        found: Items = []
        for node in () if parent is None else parent:
            name, required = node.get("name", ""), int(node.get("required", "N").upper() == "Y")
            if name not in (components if node.tag == "component" else tags):
                section = "components" if node.tag == "component" else "fields"
                raise DictionaryError(f"{where} uses the {node.tag} {name!r}, which <{section}> does not define")
            if node.tag == "component":
                found.append([name, required])
            elif node.tag == "group":
                found.append([tags[name], required, items(node, where, depth + 1)])
            else:
                found.append([tags[name], required])
        return found

    table: Table = {
        "header": items(root.find("header"), "the header"),
        "trailer": items(root.find("trailer"), "the trailer"),
        "fields": fields,
        "components": {name: items(node, f"component {name}") for name, node in components.items()},
        "messages": {
            node.get("msgtype", ""): [node.get("name", ""), items(node, f"message {node.get('name')}")]
            for node in root.findall("messages/message")
        },
    }
    if transport and not table["header"]:
        table["header"], table["trailer"] = transport["header"], transport["trailer"]
    if transport and (table["header"] is transport["header"] or "A" not in table["messages"]):
        for part in ("fields", "components", "messages"):
            table[part] = transport[part] | table[part]
    return table


def load_table(path: Path, base: Dictionary) -> Table:
    """A venue's own dictionary. One without a header, as FIXT venues publish, takes the session layer of `base`."""
    root = parse(path)
    session = {key: entry for key, entry in base.table["messages"].items() if key in set("012345An")}
    try:
        table = table_of(root, base.table | {"messages": session})
        loaded = Dictionary(base.version, table)
        for msg_type in table["messages"]:
            loaded.layout(msg_type)
    except DictionaryError as error:
        raise DictionaryError(f"{path}: {error}") from None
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
