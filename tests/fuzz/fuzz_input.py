"""atheris on the decoder, a log's text or a whole audit: `fuzz_input.py decoder|text|log [libFuzzer flags]`."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["masscert"]):
    from masscert.audit import audit
    from masscert.audit.text.reader import Reader
    from masscert.fix import Decoder, Framer, UsageError, standard
    from masscert.fix.parser import Parser
    from masscert.report.html import render_html
    from masscert.report.junit import render_junit

sys.path.insert(0, str(Path(__file__).parent.parent))
from talk import Talk
from test_log_text import FORMS

DICTIONARY = standard("latest")
DECODER = Decoder(DICTIONARY)
ENTRY = "2429=1|2430=1|11=C|40=2|44=9|54=1|38=10|55=ALFA"
TALKS = [
    Talk()
    .order("A", "B")
    .q("530=1|55=ALFA|54=1")
    .cancelled("A")
    .r("533=1|534=1|1824=A|535=OA|1370=1|1372=B")
    .ask("B", "0"),
    Talk()
    .order("A")
    .send("CA", "11=M|1373=1|1374=9|1789=1|1790=S")
    .report("A", "9", "M")
    .bz("893=Y|1791=1|1792=S")
    .later(),
    Talk()
    .send("DJ", f"2423=B|2427=2|2432=1|893=Y|2428=1|{ENTRY}")
    .get("DK", "2423=B|2425=1|1815=1|2428=1|39=0|150=0|11=C"),
    Talk("4.4").order("A").send("AF", "584=S|585=7").report("A", "I", more="584=S|911=1|912=Y").get("4", "123=Y|36=9"),
    Talk()
    .send("B", "148=x|354=10|355=a^10=000^b", header="347=UTF-8")
    .get("3", "45=2")
    .get("n", header="212=11|213=8=FIX.4.4^9"),
]


def decoder(data):
    whole, split = Framer(DICTIONARY.data_lengths), Framer(DICTIONARY.data_lengths)
    pieces = whole.feed(data)
    assert b"".join(pieces) + whole.pending == data
    cut = len(data) // 3
    assert split.feed(data[:cut]) + split.feed(data[cut:]) == pieces
    for raw in (*pieces, data):
        fast, slow = DECODER.decode(raw), Parser(raw, DICTIONARY).message
        assert (fast, list(fast.problems)) == (slow, slow.problems)


def text(data):
    unsealed, size = len(data) % 2 == 0, 1 + len(data) % 97
    messages = list(Reader([data], unsealed=unsealed))
    assert list(Reader((data[at : at + size] for at in range(0, len(data), size)), unsealed=unsealed)) == messages
    assert all(raw.startswith(b"8=") and raw.endswith(b"\x01") for _, raw in messages)
    lines = [line for line, _ in messages]
    assert lines == sorted(lines) and all(line <= data.count(b"\n") + 1 for line in lines)


def log(data):
    Path("fuzz.log").write_bytes(data)
    try:
        report = audit(["fuzz.log"], ignore_framing=len(data) % 2 == 0)
    except UsageError:
        return
    assert report.verdict != "conformant" or report.logs[0].messages
    if len(data) % 16 == 0:
        render_html(report), render_junit(report)


if __name__ == "__main__":
    name = sys.argv.pop(1)
    corpus = Path(f"corpus-{name}")
    corpus.mkdir(exist_ok=True)
    seeds = [line for talk in TALKS for line in talk.lines] if name == "decoder" else [talk.log() for talk in TALKS]
    seeds += (
        [] if name == "decoder" else [seed.replace(b"\x01", bar) for seed in seeds for bar in (b"|", b"^A", b"\\u0001")]
    )
    if name == "text":
        pairs = [b"\n".join(talk.lines[-2:]) for talk in TALKS]
        seeds = [form(pair) for pair in pairs for form in FORMS.values()]
    for place, seed in enumerate(seeds):
        (corpus / str(place)).write_bytes(b'{"m": "%s"}' % seed.replace(b"\n", b"") if b"\\u" in seed else seed)
    atheris.Setup(
        [*sys.argv, str(corpus), "-max_len=3000", "-timeout=20"], {"decoder": decoder, "text": text, "log": log}[name]
    )
    atheris.Fuzz()
