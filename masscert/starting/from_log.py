"""A profile from the log of a working connection."""

from collections import Counter
from pathlib import Path

from masscert.audit.logs import Logs
from masscert.fix import Decoder, Dictionary, Message, UsageError, standard
from masscert.fix import tags as t
from masscert.fix.dictionary import FIXT
from masscert.fix.echoes import MASK
from masscert.fix.message import ADMIN_TYPES
from masscert.fix.redact import SECRET_TAGS, WITH_CREDENTIALS
from masscert.fix.values import PRECISIONS, shown, to_int
from masscert.starting.choice import choose
from masscert.starting.credentials import may_be_secret
from masscert.starting.departures import as_text, departures, field_name
from masscert.starting.draft import Draft, from_environment
from masscert.starting.log_filters import learn_filters
from masscert.starting.log_instruments import learn_instruments
from masscert.starting.log_requests import REQUESTS, learn_claims, learn_fields, taken_requests
from masscert.starting.log_sessions import MOST_MESSAGES, LoggedSession, read_messages, sessions_of
from masscert.starting.version import set_version, version_named

# What the session layer sets by itself.
_OF_THE_SESSION = frozenset({8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 98, 108, 122, 141, 369, 789, 1137})
_USER_REQUEST_ID, _USER_REQUEST_TYPE = 923, 924
_SUB_IDS = (t.SenderSubID, t.TargetSubID)
# A message under a MsgType of the venue's own is known by a field that no other has.
_MARKS = {t.MassActionResponse: "BZ", t.MassCancelResponse: "r", t.MassActionScope: "CA", t.MassCancelRequestType: "q"}
# A shorter secret would be found inside other values by chance.
_DISTINCTIVE = 6


def read_log(draft: Draft, path: Path, wanted: str | None) -> None:
    logs = Logs([str(path)], lambda size: None, unsealed=True)
    messages = read_messages(logs)
    damage = [f"{file.name} could not be read to its end: {file.damage}" for file in logs.files if file.damage]
    if damage and not messages:
        raise UsageError(f"--from: {damage[0]}")
    if not messages:
        raise UsageError(f"--from: {path} has no [SESSION] and no FIX message, so it is neither settings nor a log")
    aliases = _name_own_types(messages)
    sessions = sessions_of(messages)
    if not sessions:
        raise UsageError(f"--from: {path} has no Logon and no order message between two CompIDs")
    place, said = choose([one.candidate() for one in sessions], wanted)
    session = sessions[place]
    draft.notes += said
    if len(messages) == MOST_MESSAGES or damage:
        draft.warn(f"only the first {len(messages)} messages were read{f': {damage[0]}' if damage else ''}.")
    for name, wire in aliases.items():
        draft.set(f"dialect.msg_types.{name}", wire)
    logons = _logons(session)
    _learn_address(draft, session)
    _learn_version(draft, session, logons)
    dictionary = _decode_again(draft, session)
    requests = taken_requests(session)
    unfolded = [logs.secrets.unfolded.get(one.raw) for one in session.sent("A", "BE")]
    doubted = [Decoder(dictionary).decode(raw) for raw in dict.fromkeys(unfolded) if raw]
    for name in dict.fromkeys(dictionary.message_name(one.type) for one in doubted):
        draft.warn(
            f"the log does not show where a secret of the {name} ends, so the fields that follow it were not copied. "
            "Add those that the venue needs."
        )
    secrets = _secrets([*session.sent(), *doubted])
    header = _learn_header(draft, dictionary, session, logons, secrets)
    _learn_logon(draft, dictionary, logons, header, secrets)
    _learn_user_logon(draft, dictionary, session, header, secrets)
    values = {pair for one in requests for pair in one.items() if pair[0] not in _OF_THE_SESSION}
    values |= {
        (tag, value) for one in requests for tag in one.groups for entry in one.group(tag) for _, value in entry.pairs()
    }
    telling = {tag for tag, value in values if _tells(value, secrets)}
    for tag in sorted(telling - header):
        draft.warn(f"{dictionary.label(tag)} of the requests holds a secret of the Logon, and was not copied.")
    requests = learn_filters(draft, dictionary, session, requests, header | telling)
    learn_fields(draft, dictionary, requests, header | telling)
    learn_claims(draft, dictionary, requests)
    learn_instruments(draft, dictionary, [one for one in requests if one.type == "D"], session.sent("8", by_venue=True))
    _offer_departures(draft, session, secrets)


def _name_own_types(messages: list[Message]) -> dict[str, str]:
    aliases: dict[str, str] = {}
    for message in messages:
        name = next((name for tag, name in _MARKS.items() if tag in message), None)
        if name and message.type.startswith("U") and aliases.setdefault(name, message.type) == message.type:
            message.type = name
    return aliases


def _decode_again(draft: Draft, session: LoggedSession) -> Dictionary:
    """In the terms of the profile so far."""
    dictionary = draft.profile().terms.dictionary
    decoder = Decoder(dictionary)
    session.messages = [(by_venue, decoder.decode(one.raw)) for by_venue, one in session.messages]
    return dictionary


def _logons(session: LoggedSession) -> list[Message]:
    """The client's Logons that were taken, on the session that carries the orders. The best is last."""
    taken, waiting = [], []
    for by_venue, message in session.messages:
        if message.type == "A" and not by_venue:
            waiting.append(message)
        elif message.type == "A" and waiting:
            mirrored = [one for one in waiting if one.get(t.TargetSubID) == message.get(t.SenderSubID)]
            taken.append((mirrored or waiting)[-1])
            waiting = [one for one in waiting[-10:] if one is not taken[-1]]
    logons = taken or waiting
    order = next(iter(session.sent(*REQUESTS)), Message())
    return [one for one in logons if one.pick(*_SUB_IDS) == order.pick(*_SUB_IDS)] or logons


def _learn_address(draft: Draft, session: LoggedSession) -> None:
    draft.set("name", as_text(session.venue))
    draft.set("session.host", "127.0.0.1", "fill in: a log does not show it")
    draft.set("session.port", 9878, "fill in")
    draft.set("session.sender_comp_id", as_text(session.client))
    draft.set("session.target_comp_id", as_text(session.venue))
    draft.warn(
        "a log does not show the address, or whether TLS is used. Fill in session.host, port and tls, for a test "
        "environment."
    )


def _learn_version(draft: Draft, session: LoggedSession, logons: list[Message]) -> None:
    ours = [*logons[-1:], *session.sent()] or session.sent(by_venue=True)
    begin = ours[0].get(t.BeginString, "")
    every = [*ours, *session.sent(by_venue=True)]
    named = next((one[tag] for tag in (t.DefaultApplVerID, t.ApplVerID) for one in every if tag in one), "")
    version = version_named(named if begin == FIXT else begin)
    if version is None:
        draft.warn("the log does not show the FIX version. Check fix.")
    if version in (None, "5.0SP2") and any(one.type in ("DJ", "DK") for one in every):
        # FIX Latest mostly goes by the code of 5.0SP2.
        draft.set("fix", "latest")
    else:
        set_version(draft, version or "5.0SP2", over_fixt=begin == FIXT)
    if version is None and (named or begin != FIXT):
        draft.set("dialect.appl_ver_id" if begin == FIXT else "dialect.begin_string", named or begin)
    digits = len(ours[0].get(t.SendingTime, ".000").partition(".")[2])
    for name in (name for name, count in PRECISIONS.items() if count == digits != 3 and session.sent()):
        draft.set("dialect.timestamps", name)


def _secrets(sent: list[Message]) -> set[str]:
    """The passwords and keys that the client sent, which no other field may give away."""
    found = {one[tag] for one in sent for tag in SECRET_TAGS & one.keys()}
    plain = _OF_THE_SESSION | {_USER_REQUEST_ID}
    logons = [pair for one in sent if one.type in WITH_CREDENTIALS for pair in one.items() if pair[0] not in plain]
    found |= {value for tag, value in logons if len(value) >= _DISTINCTIVE and may_be_secret(tag, value)}
    return {value for value in found if value.strip("*")}


def _tells(value: str, secrets: set[str]) -> bool:
    if len(value) < _DISTINCTIVE:
        # A password of 1 is in every flag, and none of them tells it.
        return len(value) > 2 and value in secrets
    return any(len(one) >= _DISTINCTIVE and one in value for one in secrets)


def _set_field(draft: Draft, key: tuple[str, ...], name: str, value: str, *, secret: bool) -> None:
    draft.keys["session", *key] = from_environment(name) if secret else as_text(value)
    if secret:
        variable = from_environment(name)["env"]
        draft.notes.append(
            f"{name} may be a secret, and was not copied. Put it in the environment variable {variable}."
        )


def _learn_header(
    draft: Draft, dictionary: Dictionary, session: LoggedSession, logons: list[Message], secrets: set[str]
) -> set[int]:
    """Returns the tags that are the header's."""
    requests, logon = session.sent(*REQUESTS), logons[-1] if logons else None
    ours, latest = session.sent(), standard("latest")
    tags = {tag for one in [*logons, *requests] for tag in one if latest.header.holds(tag) and tag not in one.groups}
    # A venue's own field is the header's if even the session's messages carry it.
    if any(one.type in ADMIN_TYPES - {"A"} for one in ours) or (logon and requests):
        tags |= {tag for tag in ours[0] if tag not in latest.fields and all(tag in one for one in ours)}
    tags -= _OF_THE_SESSION | {*latest.data_lengths.values(), t.XmlData}
    types = dict.fromkeys(one.type for one in requests)
    for tag in sorted(tags):
        name = field_name(dictionary, tag)
        carried = [kind for kind in types if all(one.get(tag) for one in requests if one.type == kind)]
        values = Counter(one[tag] for one in requests if one.type in carried).most_common(1)
        usual, at_logon = values[0][0] if values else None, logon.get(tag) if logon else None
        places: dict[tuple[str, ...], str | None] = {("logon_header",): at_logon}
        if len(carried) < len(types):
            places |= {("message_header", kind): usual for kind in carried}
        elif at_logon == usual or not (logon and requests):
            places = {("header",): usual or at_logon}
        else:
            places["message_header", "*"] = usual
        for place, value in places.items():
            if value:
                secret = may_be_secret(tag, value) or _tells(value, secrets)
                _set_field(draft, (*place, name), name, value, secret=secret)
    if not ours:
        for ours_tag, theirs in ((50, 57), (57, 50), (142, 143), (143, 142)):
            if value := session.messages[0][1].get(theirs):
                draft.set(f"session.header.{dictionary.name(ours_tag)}", as_text(value))
    return tags


def _learn_logon(
    draft: Draft, dictionary: Dictionary, logons: list[Message], header: set[int], secrets: set[str]
) -> None:
    if not logons:
        draft.warn("the log has no Logon of the client. Add the credentials and Logon fields that the venue needs.")
        return
    logon = logons[-1]
    if (heartbeat := to_int(logon.get(t.HeartBtInt))) is not None:
        draft.set("session.heartbeat", heartbeat)
    if t.NextExpectedMsgSeqNum in logon:
        draft.set("session.next_expected", True)
    if not any(one.get(t.ResetSeqNumFlag) == "Y" for one in logons):
        draft.set("session.sequence_file", "sequences.json")
        draft.notes.append(
            "No Logon has ResetSeqNumFlag(141)=Y, so sequence numbers are kept in session.sequence_file. They start "
            "at 1. If the venue allows a reset, take that key out."
        )
    lengths = set(standard("latest").data_lengths.values())
    for tag, value in logon.items():
        name, label = field_name(dictionary, tag), dictionary.label(tag)
        if tag in _OF_THE_SESSION | header | lengths or not value:
            continue
        if tag in (t.NewPassword, t.EncryptedNewPassword) or tag in logon.groups:
            why = "is a group" if tag in logon.groups else "would change the password"
            draft.notes.append(f"{label} of the Logon {why}, and was not copied.")
        elif tag not in (t.Username, t.Password) and _is_computed(tag, logons):
            draft.warn(f"{label} is computed for each Logon, and was not copied. See session.signing and logon_hook.")
        else:
            key = (name.lower(),) if tag in (t.Username, t.Password) else ("logon", name)
            _set_field(draft, key, name, value, secret=may_be_secret(tag, value) or _tells(value, secrets))
            if tag == t.RawData or (tag == t.Password and _is_computed(tag, logons)):
                draft.warn(f"if {label} is a signature, no fixed value will do. See session.signing and logon_hook.")


def _learn_user_logon(
    draft: Draft, dictionary: Dictionary, session: LoggedSession, header: set[int], secrets: set[str]
) -> None:
    """Some venues need a UserRequest(BE) after the Logon."""
    request = next((one for one in session.sent("BE") if one.get(_USER_REQUEST_TYPE) == "1"), None)
    if request is None:
        return
    fields: dict[str, object] = {}
    left_out = {
        *_OF_THE_SESSION,
        *header,
        *dictionary.header.members,
        *dictionary.data_lengths.values(),
        *request.groups,
    }
    for tag in (tag for tag in request if request[tag] and tag not in left_out and tag != t.NewPassword):
        name, value = field_name(dictionary, tag), request[tag]
        is_plain = tag in (_USER_REQUEST_ID, _USER_REQUEST_TYPE) and value != MASK
        secret = _tells(value, secrets) or (not is_plain and may_be_secret(tag, value))
        fields[name] = from_environment(f"User{name}") if secret else as_text(value)
    answer = [{"wait": "UserResponse"}] if session.sent("BF", by_venue=True) else []
    draft.set("session.after_logon", [{"send": "UserRequest", "fields": fields}, *answer])
    draft.notes.append("A UserRequest(BE) follows the Logon. Set the variables that session.after_logon names.")


def _is_computed(tag: int, logons: list[Message]) -> bool:
    """Whether it is new in each of several Logons, as a signature or a nonce is."""
    values = [one[tag] for one in logons if tag in one]
    return len(set(values)) == len(values) > 1 and all(may_be_secret(tag, value) for value in values)


def _offer_departures(draft: Draft, session: LoggedSession, secrets: set[str]) -> None:
    dictionary = _decode_again(draft, session)
    answers = session.sent(by_venue=True)
    for key, values in departures(dictionary, answers).items():
        values = [value for value in values if key[1] != "codes" or not _tells(value, secrets)]
        if isinstance(before := draft.keys.get(key), list):
            draft.keys[key] = list(dict.fromkeys(before + values))
        elif values:
            draft.offers[key] = values
    reports = [one for one in answers if one.type in ("r", "BZ")]
    cancels = any(one.get(t.OrdStatus) == "4" for one in answers)
    if cancels and not reports and any(one.type in ("q", "CA") for one in taken_requests(session)):
        draft.offers["dialect", "answers", "mass_report"] = False
    if session.sent("D") and not cancels and any(to_int(one.get(t.TotalAffectedOrders)) for one in reports):
        draft.offers["dialect", "answers", "execution_reports"] = False
    if any(key[0] == "dialect" for key in draft.offers):
        draft.notes.append(
            f"{shown(session.venue)} departs from the standard as the comments under [dialect] say. Take the # off "
            "those that it means. The rest will be findings."
        )
