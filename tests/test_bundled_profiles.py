"""The profiles of Binance and Kalshi, against stand-ins that follow the venues' documentation and not the profiles."""

import datetime
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from harness import listener, masscert, save, wire
from stand_ins import Binance, Kalshi

from masscert.profile import load_profile
from masscert.suite.setup import bundled_profiles, changed

VENUES = {
    "binance-spot": (Binance, ed25519.Ed25519PrivateKey.generate, ["AAAUSDT", "BBBUSDT"]),
    "kalshi": (Kalshi, lambda: rsa.generate_private_key(65537, 2048), ["EVENT-A", "EVENT-B"]),
}
# Both sides count the documented limits over this, to save time.
WINDOW = 0.3


def pem(key):
    plain = serialization.NoEncryption()
    return key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, plain)


def server_tls(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=venue.test")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("venue.test")]), critical=False)
    path.write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM) + pem(key))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context


def certify(folder, name, *arguments, kinds=(), **changes):
    """A run of the bundled profile with its address, its trust and its waits changed. `changes` go to the stand-in."""
    kind, new_key, symbols = VENUES[name]
    key = new_key()
    stand_in = type("StandIn", (kind,), changes)(key.public_key(), symbols, server_tls(folder / "tls.pem"), WINDOW)
    profile = load_profile(bundled_profiles()[name])
    tls = {"ca_file": str(folder / "tls.pem"), "server_name": "venue.test"}
    session = {"tls": tls, "hold": 0.05, "timeout": 5}
    limits, supports = profile.data()["limits"] | {"window": WINDOW}, profile.data()["supports"]
    profile = changed(profile, session, limits=limits, supports=supports | {"order_kinds": list(kinds)})
    env = {"BINANCE_API_KEY": "the-api-key", profile.session.signing.key.env: pem(key).decode()}
    with listener(stand_in.serve) as port:
        path = save(folder, profile, port)
        return masscert(folder, "run", path, "--allow-wide-reach", "--examples", 0, *arguments, env=env), stand_in


@pytest.mark.parametrize(
    ("name", "kinds", "selection"),
    [
        ("binance-spot", [], "mass_cancel/scope or witnesses or replaced"),
        ("binance-spot", ["gtc", "stop", "stop_limit", "iceberg", "post_only"], "order_kinds"),
        ("kalshi", [], "mass_cancel/scope or witnesses or replaced or recovery"),
        ("kalshi", ["gtc", "post_only"], "order_kinds"),
    ],
)
def test_a_venue_that_does_what_its_documentation_says_is_conformant(tmp_path, name, kinds, selection):
    run, stand_in = certify(tmp_path, name, "-k", selection, kinds=kinds)
    run.assert_clean()
    assert (stand_in.rejected, stand_in.book) == ([], [])
    claims = [f"order_kinds.{kind}" for kind in kinds] or run.claims
    assert [claim for claim in claims if run.claims[claim] != "proven"] == []


@pytest.mark.parametrize("name", VENUES)
def test_a_kill_switch_that_only_says_so_is_not(tmp_path, name):
    run, _ = certify(tmp_path, name, "-k", "mass_cancel/scope", kill=lambda self, order: None)
    assert (run.status, run.report["verdict"], run.rules) == (1, "nonconformant", {"cancelled-order-gone"}), run.output


def test_binances_order_limit_is_waited_out(tmp_path):
    def over(self, most):
        self.throttled += 1
        return self.throttled == 2

    run, _ = certify(tmp_path, "binance-spot", "-k", "mass_cancel/scope", over=over)
    run.assert_clean()
    assert len([report for report in run.sent("venue", "8") if "|25016=-1015|" in report]) == 1


NOW = "20260105-10:00:00.000"
ORDER = "38=2|40=2|44=7|54=2|55=AAAUSDT|59=1"
REPORT = f"{ORDER}|32=0|60={NOW}|636=Y|25001=3|25018={NOW}"
LISTED = "11=L{0}|55=BBBUSDT|54=1|38=1|40=2|44=3"
TRIGGERS = "25010=2|25011=3|25012=0|25013=1|25011=1|25012=0|25013=2"
# C is the client, and v the venue.
BINANCE_DAY = [
    "C A|25000=900|95=4|96=c2ln|98=0|108=10|141=Y|553=key|25035=1|25036=1",
    "v A|98=0|108=10|25037=0b7e",
    "C XLQ|6136=Q",
    "v XLR|6136=Q|25003=1|25004=1|25005=0|25006=50|25007=10|25008=s",
    f"C D|11=A|{ORDER}|847=1000001|7940=4|25001=3",
    f"v 8|11=A|14=0|17=1|37=5|39=0|150=0|151=2|{REPORT}|847=1000001|1057=Y",
    f"v 8|11=A|14=1|17=2|37=5|39=1|150=F|151=1|{ORDER}|32=1|31=7|1003=9|1057=N|574=4|70=3|136=1|137=0.1|138=BNB|139=4",
    f"C D|11=B|{ORDER}",
    f"v 8|11=B|14=0|39=8|150=8|{REPORT}|58=Account has insufficient balance.|25016=-2010",
    "C F|11=C|37=99|55=AAAUSDT",
    "v 9|11=C|37=99|55=AAAUSDT|58=Unknown order sent.|434=1|25016=-2011",
    "C q|11=K|55=AAAUSDT|530=1",
    f"v 8|11=K|41=A|14=1|17=3|37=5|39=4|150=4|151=0|{REPORT}",
    "v r|11=K|55=AAAUSDT|530=1|531=1|533=1",
    f"C E|73=2|{LISTED.format(1)}|{TRIGGERS}|{LISTED.format(2)}|1385=2|25014=L",
    f"v N|55=BBBUSDT|66=1|73=2|55=BBBUSDT|37=6|11=L1|{TRIGGERS}|55=BBBUSDT|37=7|11=L2|429=4|431=3|25014=L",
    "v B|148=Please reconnect.",
    "v 3|58=Too many connections.|25016=-1034",
]


def test_binances_messages_pass_an_audit_with_its_profile_and_not_without(tmp_path):
    numbers, lines = {"C": 0, "v": 0}, []
    for line in BINANCE_DAY:
        side, (msg_type, _, body) = line[0], line[2:].partition("|")
        numbers[side] += 1
        names = "49=FIRM1|56=SPOT" if side == "C" else "49=SPOT|56=FIRM1"
        lines.append(wire(f"35={msg_type}|{names}|34={numbers[side]}|52={NOW}|{body}"))
    (tmp_path / "day.log").write_bytes(b"\n".join(lines))
    audit = masscert(tmp_path, "audit", "day.log", "--profile", bundled_profiles()["binance-spot"])
    assert (audit.status, audit.report["findings"]) == (0, []), audit.output
    assert "malformed" not in audit.output
    assert {"required-field", "field-in-message"} <= masscert(tmp_path, "audit", "day.log").rules


@pytest.mark.parametrize(
    ("name", "words"), [("cme-ilink2", "is retired"), ("eurex-t7", "not FIXT"), ("lme", "message tables")]
)
def test_the_others_say_what_was_not_checked(name, words):
    source = load_profile(bundled_profiles()[name]).source
    assert "Not checked: " in source
    assert words in source
