"""A profile from the settings of a QuickFIX engine. Each setting means what that engine's manual says."""

import contextlib
import os
import re
from pathlib import Path

from masscert.fix import Dictionary, DictionaryError, standard
from masscert.fix import tags as t
from masscert.fix.dictionary import FIXT, Layout, bundled
from masscert.fix.dictionary_xml import load_table
from masscert.fix.values import PRECISIONS, to_int
from masscert.profile.loader import ProfileError
from masscert.profile.quickfix_cfg import Settings, sessions_of
from masscert.starting.choice import Candidate, choose, order_likeness
from masscert.starting.credentials import may_be_secret
from masscert.starting.draft import Draft, from_environment
from masscert.starting.version import fitness, set_version, version_named

_VARIABLE = re.compile(r"\$\{[^}]*\}|\{\{.*\}\}|^\$[A-Za-z_]\w*$|^%\w+%$|^<.*>$|^\{\w*\}$|^@\w+@$")
_ONE_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)(?::.*)?\}|\$([A-Z_][A-Z0-9_]*)|%([A-Z_][A-Z0-9_]*)%")
_YES, _NO = ("Y", "YES", "TRUE", "1"), ("N", "NO", "FALSE", "0")
_ADDRESS = ("SenderCompID", "TargetCompID", "SenderSubID", "TargetSubID", "SessionQualifier")
_STOCK_NAME = re.compile(r"fix(4[0-4]|50(sp[12])?|latest|t11)(\.modified)?\.xml", re.IGNORECASE)
_ORDER_MESSAGES = ("D", "F", "G", "H", "8", "9", "q", "r", "AF", "CA", "BZ")
_RESETS = ("ResetOnLogon", "ResetOnLogout", "ResetOnDisconnect", "SendResetSeqNumFlag", "ResetSeqNumFlag")
_PRECISIONS = {"sec": "seconds", "mil": "milliseconds", "mic": "microseconds", "nan": "nanoseconds"}
_PRECISIONS |= {str(digits): name for name, digits in PRECISIONS.items()}
_TLS_SWITCHES = ("SocketUseSSL", "SSLEnable", "UseSSL", "UseTLS")
# QuickFIX has no switch, and /n and /Go take a certificate for one.
_TLS_SETTINGS = (
    r"SSL.*|TLS.*|(Client|Server)Certificate.*|Certific.*|CipherSuites|EnabledProtocols|NeedClientAuth|.*(Key|Trust)Store.*"
    r"|Socket(PrivateKey|Certificate|CA)(File|Bytes)|Socket(InsecureSkipVerify|ServerName|MinimumTLSVersion)|.*SNI(HostName)?"
)
_STORES = r"Socket(Key|Trust)Store|Socket(PrivateKey|Certificate|CA)Bytes|CertificationAuthoritiesDirectory"
_PEM_FILES = {
    "ca_file": ("SocketCAFile", "CertificationAuthoritiesFile", "SSLCACertificate"),
    "cert_file": ("SocketCertificateFile", "ClientCertificateFile", "SSLCertificate"),
    "key_file": ("SocketPrivateKeyFile", "ClientCertificateKeyFile"),
}
# Why a setting is not carried over, where the user may have to act on it.
_CONSEQUENCES = {
    r"Proxy(Host|Type)": "masscert connects directly, and not through a proxy",
    r"SocketConnect(Host|Port)[0-9]+": "masscert does not fail over to another address",
    r"EnableLastMsgSeqNumProcessed": "masscert does not send LastMsgSeqNumProcessed(369)",
    r"(?!Proxy|Jdbc|Odbc|.*SQL|.*Store|SSL|Socket).*(Secret|Passphrase|(Api|Private|Access).?Key|Token).*": (
        "your application must put it in the Logon; see session.logon and session.signing"
    ),
}


def read_settings(draft: Draft, path: Path, text: str, wanted: str | None) -> None:
    sessions = sessions_of(text)
    if not sessions:
        raise ProfileError(f"{path} has no [SESSION]")
    place, said = choose([_candidate(one) for one in sessions], wanted)
    draft.notes += said
    _Translation(draft, sessions[place], path).run()


def _accepts(settings: Settings) -> bool:
    """QuickFIX/Go has no ConnectionType."""
    kind = settings.peek("ConnectionType").lower()
    if kind in ("acceptor", "initiator"):
        return kind == "acceptor"
    return bool(settings.peek("SocketAcceptPort")) and not settings.named("SocketConnect(Host|Port)[0-9]*")


def _candidate(settings: Settings) -> Candidate:
    peek = settings.peek
    begin, sender, target, version = map(peek, ("BeginString", "SenderCompID", "TargetCompID", "DefaultApplVerID"))
    names = [peek(name) for name in _ADDRESS]
    port = peek("SocketAcceptPort" if _accepts(settings) else "SocketConnectPort")
    more = ", ".join(filter(None, [*dict.fromkeys(names[2:]), f"port {port}" if port else ""]))
    files = [re.split(r"[\\/]", peek(name))[-1] for name in ("DataDictionary", "AppDataDictionary")]
    words = [*names, *files, peek("SocketConnectHost"), peek("Description"), settings.heading]
    whole = bool(begin and sender and target) and "*" not in begin + sender + target
    likeness = order_likeness(words)
    rank = (whole, min(likeness, 0), fitness(begin, version), likeness, not _accepts(settings))
    return Candidate(
        f"{begin} {sender or '?'} -> {target or '?'}".strip() + (f" ({more})" if more else ""), names, rank
    )


class _Translation:
    def __init__(self, draft: Draft, settings: Settings, path: Path) -> None:
        self._draft, self._settings, self._path = draft, settings, path
        self._accepts = _accepts(settings)
        # An acceptor's file describes the venue, so we are the other side.
        self._us, self._them = ("Target", "Sender") if self._accepts else ("Sender", "Target")

    def run(self) -> None:
        self._settings.take("ConnectionType")
        if self._accepts:
            self._draft.notes.append("It is an acceptor's, so the profile is of the side that connects to it.")
        version = self._version()
        self._address()
        self._header()
        self._logon()
        self._sequences()
        self._tls()
        self._timestamps()
        self._dictionary(version)
        self._list_the_rest()

    def _switch(self, *names: str) -> bool | None:
        value = self._settings.peek(*names).upper()
        if value not in _YES + _NO:
            return None
        self._settings.take(*names)
        return value in _YES

    def _fill_in(self, key: str, name: str, value: str, meanwhile: object) -> None:
        why = f"is the variable {value}" if _VARIABLE.search(value) else f"is {value}" if value else "is missing"
        self._draft.warn(f"{name} {why}. Fill in {key}.")
        self._draft.set(key, meanwhile, f"fill in: {name} {why}")

    def _version(self) -> str:
        name, begin = "BeginString", self._settings.take("BeginString")
        value, over_fixt = begin, begin.upper() == FIXT
        if over_fixt:
            name, value = "DefaultApplVerID", self._settings.take("DefaultApplVerID", "ApplVerID")
        if version := version_named(value):
            set_version(self._draft, version, over_fixt=over_fixt)
            return version
        if over_fixt or not value or "*" in value or _VARIABLE.search(value):
            version = "5.0SP2" if over_fixt else "4.4"
            self._fill_in("fix", name, value, version)
            return version
        self._draft.warn(f"BeginString {begin} is no version of FIX. It is kept, with the messages of FIX 4.4.")
        self._draft.set("dialect.begin_string", begin)
        return "4.4"

    def _text(self, key: str, name: str, value: str) -> None:
        if not value or value == "*" or _VARIABLE.search(value):
            self._fill_in(key, name, value, "fill-in.invalid" if key == "session.host" else "FILL-IN")
        else:
            self._draft.set(key, value)

    def _address(self) -> None:
        draft, take = self._draft, self._settings.take
        for key, side in (("sender_comp_id", self._us), ("target_comp_id", self._them)):
            self._text(f"session.{key}", f"{side}CompID", take(f"{side}CompID"))
        draft.set("name", draft.keys["session", "target_comp_id"])
        if self._accepts:
            host, name = take("SocketAcceptHost", "SocketAcceptAddress"), "SocketAcceptPort"
            self._text("session.host", "SocketAcceptHost", "127.0.0.1" if host in ("", "0.0.0.0", "::") else host)
        else:
            first = "" if self._settings.peek("SocketConnectHost", "SocketConnectPort") else "1"
            self._text("session.host", "SocketConnectHost", take(f"SocketConnectHost{first}", "SocketConnectHost1"))
            name = f"SocketConnectPort{first if self._settings.peek('SocketConnectPort1') else ''}"
        if 0 < (port := to_int(take(name)) or 0) < 2**16:
            draft.set("session.port", port)
        else:
            self._fill_in("session.port", name, take(name), 0)
        if to_int(self._settings.peek("HeartBtInt")) is not None:
            draft.set("session.heartbeat", int(take("HeartBtInt")))

    def _field(self, key: str, name: str, value: str, *, secret: bool = False) -> None:
        """A key that can be read from the environment, as a secret must be."""
        if secret or _VARIABLE.search(value):
            variable = _ONE_VARIABLE.fullmatch(value)
            # A password may only look like a variable, unless it is written as QuickFIX/J has them.
            named = variable and (variable[1] or (not secret and (variable[2] or variable[3])))
            source = {"env": named} if named else from_environment(name)
            self._draft.set(key, source)
            self._draft.notes.append(f"{name} was not copied. Put it in the environment variable {source['env']}.")
        elif value:
            self._draft.set(key, value)

    def _header(self) -> None:
        for part in ("SubID", "LocationID"):
            for ours, side in (("Sender", self._us), ("Target", self._them)):
                if (value := self._settings.take(side + part)) != "*":
                    self._field(f"session.header.{ours}{part}", ours + part, value)
        # No engine reads these, but applications keep them here.
        for name in () if self._accepts else ("OnBehalfOfCompID", "OnBehalfOfSubID", "DeliverToCompID"):
            self._field(f"session.header.{name}", name, self._settings.take(name))
        if (account := self._settings.peek("Account")) and not _VARIABLE.search(account):
            self._draft.set("session.order_fields.Account", self._settings.take("Account"))

    def _logon(self) -> None:
        settings, dictionary = self._settings, standard("latest")
        fields = {t.Username: settings.take("Username"), t.Password: settings.take("Password")}
        # An acceptor's are what the venue sends.
        for name in () if self._accepts else settings.named("LogonTag[0-9]*"):
            number, _, value = settings.peek(name).partition("=")
            if (tag := to_int(number.strip())) and value:
                fields[tag] = settings.take(name).partition("=")[2]
        for tag, value in fields.items():
            if value and tag not in dictionary.data_lengths.values():
                name = dictionary.name(tag) if tag < 5000 and dictionary.name(tag) else str(tag)
                key = name.lower() if tag in (t.Username, t.Password) else f"logon.{name}"
                secret = may_be_secret(tag, value) or (tag != t.Password and value == fields[t.Password])
                self._field(f"session.{key}", name, value, secret=secret)
        if self._switch("EnableNextExpectedMsgSeqNum", "SendNextExpectedMsgSeqNum"):
            self._draft.set("session.next_expected", True)

    def _sequences(self) -> None:
        """An engine sends ResetSeqNumFlag(141)=Y if any of these makes it start at 1. An acceptor takes it anyway."""
        said = {name: value for name in _RESETS if (value := self._switch(name)) is not None}
        resets = [name for name, value in said.items() if value]
        if said and not resets and not self._accepts:
            self._draft.set("session.sequence_file", "sequences.json")
            self._draft.notes.append(
                f"{next(iter(said))}=N, so sequence numbers are kept in session.sequence_file. They start at 1: if "
                "the session has been used since its last reset, put your engine's numbers there."
            )
        elif not said.get("ResetOnLogon"):
            why = f"{resets[0]}=Y" if resets else "an acceptor allows it" if self._accepts else "no setting forbids it"
            self._draft.notes.append(
                f"Each run resets the sequence numbers at logon, since {why}, whatever ResetOnLogon is. If the venue "
                "refuses that, set session.sequence_file."
            )

    def _file(self, value: str) -> Path:
        """An engine reads it from its working folder, which we can only guess."""
        name = value.replace("\\", "/")
        if re.match("[A-Za-z]:/", name) and not Path(name).is_absolute():
            places = [Path(name)]
        else:
            folder = self._path.absolute().parent
            places = [folder / name, Path(name).absolute(), folder.parent / name]
        beside = self._path.absolute().parent / name.rpartition("/")[2]
        return Path(os.path.normpath(next((one for one in [*places, beside] if _is_file(one)), places[0])))

    def _tls(self) -> None:
        draft, settings = self._draft, self._settings
        switches = [self._switch(name) for name in _TLS_SWITCHES if settings.peek(name)]
        signs = settings.named(_TLS_SETTINGS)
        # QuickFIX/Go turns TLS on for a certificate, whatever SocketUseSSL says.
        if switches and all(one is False for one in switches) and not settings.peek("SocketCertificateFile"):
            return
        if not (switches or signs):
            if settings.peek("Password") or settings.named("LogonTag[0-9]*"):
                draft.warn("the file has no TLS setting, so credentials go in clear. If need be, set session.tls.")
            return
        draft.set("session.tls", True)
        if not any(switches):
            reason = signs[0] if signs else next(name for name in _TLS_SWITCHES if settings.peek(name))
            draft.notes.append(f"TLS is on, because of {reason}. If the session has none, take out session.tls.")
        if self._accepts:
            draft.warn(
                "the certificates in the file are the venue's. Give session.tls.ca_file to trust its own, and "
                "cert_file if it asks for ours."
            )
            return
        if self._switch("SocketInsecureSkipVerify") or self._switch("SSLValidateCertificates") is False:
            draft.set("session.tls.verify", False)
            draft.warn("the venue's certificate is not verified, as in the file.")
        if (name := settings.peek("SocketServerName", "SSLServerName", "SNIHostName")) and not _VARIABLE.search(name):
            draft.set("session.tls.server_name", settings.take("SocketServerName", "SSLServerName", "SNIHostName"))
        self._certificates()

    def _certificates(self) -> None:
        draft, settings = self._draft, self._settings
        stores = settings.named(_STORES)
        for key, names in _PEM_FILES.items():
            for name in [name for name in names if settings.peek(name)][:1]:
                file = self._file(settings.peek(name))
                if _VARIABLE.search(settings.peek(name)) or not _may_be_pem(file, name):
                    stores.append(name)
                    continue
                settings.take(name)
                draft.set(f"session.tls.{key}", file.as_posix())
                if not _is_file(file):
                    draft.warn(f"{name} was not found at {file.as_posix()}. Correct session.tls.{key}.")
        if ("session", "tls", "cert_file") in draft.keys and (password := settings.take("SSLCertificatePassword")):
            self._field("session.tls.key_password", "SSLCertificatePassword", password, secret=True)
        for name in stores:
            keys = "ca_file" if re.search("(?i:trust|authorities|socketca|sslca)", name) else "cert_file and key_file"
            draft.warn(f"TLS is on, but {name} names no PEM file. Export it as PEM, and give session.tls.{keys}.")

    def _timestamps(self) -> None:
        precision = _PRECISIONS.get(self._settings.peek("TimestampPrecision")[:3].lower())
        if precision:
            self._settings.take("TimestampPrecision")
        elif self._switch("MillisecondsInTimeStamp") is False:
            precision = "seconds"
        if precision and precision != "milliseconds" and ("dialect", "timestamps") not in self._draft.keys:
            self._draft.set("dialect.timestamps", precision)

    def _dictionary(self, version: str) -> None:
        draft, settings = self._draft, self._settings
        if self._switch("UseDataDictionary") is False:
            return
        names = ["DataDictionary", "AppDataDictionary"]
        if settings.peek("BeginString").upper() == FIXT:
            names = [f"AppDataDictionary.FIX.{version}", *reversed(names)]
        if not (value := settings.take(*names)):
            return
        file = self._file(value)
        if not _is_file(file):
            if _STOCK_NAME.fullmatch(file.name):
                draft.notes.append(
                    f"The dictionary {file.as_posix()} was not found, and was taken for the stock one. If the venue "
                    "has edited it, give it as dialect.dictionary."
                )
            else:
                draft.warn(f"the dictionary {file.as_posix()} was not found. Give its path as dialect.dictionary.")
            draft.offers["dialect", "dictionary"] = file.as_posix()
        elif _STOCK_NAME.fullmatch(file.name) and _is_stock(file, version):
            draft.notes.append(f"The dictionary {file.as_posix()} has the stock order messages, so it is not needed.")
        else:
            draft.set("dialect.dictionary", file.as_posix())

    def _list_the_rest(self) -> None:
        """By name alone, since any value may be a secret."""
        rest = self._settings.unused()
        for pattern, consequence in _CONSEQUENCES.items():
            names = [
                name for name in self._settings.named(pattern) if name in rest and self._settings.peek(name) != "N"
            ]
            if names:
                self._draft.warn(f"not carried over: {', '.join(names)}: {consequence}.")
                rest = [name for name in rest if name not in names]
        if rest:
            self._draft.notes.append(f"Not carried over: {', '.join(rest)}.")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _may_be_pem(file: Path, setting: str) -> bool:
    """QuickFIX/n takes PKCS #12, DER, or a name in the system's store. The others take PEM."""
    if not setting.startswith("SSL"):
        return True
    with contextlib.suppress(OSError):
        if _is_file(file):
            with file.open("rb") as opened:
                return b"-----BEGIN" in opened.read(2**16)
    return file.suffix.lower() == ".pem"


def _is_stock(file: Path, version: str) -> bool:
    """Whether its order messages say nothing that the standard does not."""
    if version in ("4.0", "4.1"):
        return True
    base = standard("4.4" if version == "4.2" else version)
    try:
        own = Dictionary(base.version, load_table(file, base))
    except DictionaryError:
        return False
    stocks = [bundled(version), *([standard("latest")] if version == "5.0SP2" else [])]
    return any(
        all(_same(own, own.layout(kind), stock, stock.layout(kind)) for kind in _ORDER_MESSAGES)
        and all(tag in stock.fields or tag < 5000 for tag in own.fields)
        for stock in stocks
    )


def _same(own: Dictionary, ours: Layout | None, stock: Dictionary, theirs: Layout | None) -> bool:
    if ours is None or theirs is None:
        return ours is theirs
    return (
        (ours.members.keys(), set(ours.required)) == (theirs.members.keys(), set(theirs.required))
        and all(stock.permits(tag, code) for tag in ours.members for code in own.codes(tag))
        and all(_same(own, inner, stock, theirs.members[tag]) for tag, inner in ours.members.items())
    )
