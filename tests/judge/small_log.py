"""Writes a FIX log from one line of small_logs.txt, which explains the steps. It shares no code with the judge."""

from datetime import datetime, timedelta

HEADER = {"43", "50", "57", "97", "115", "116", "122", "128", "129", "142", "143", "1128"}
APPL_VER_ID = {"5.0": "7", "5.0SP1": "8", "latest": "9"}
ROUTES = {"as": ("115", "128"), "sub": ("50", "57")}
# Step: (from the venue, MsgType, default fields).
MESSAGES = {
    "q": (False, "q", "11=Q 530=7 60=now"),
    "r": (True, "r", "11=Q 37=new 530=7 531=7"),
    "CA": (False, "CA", "11=Q 1373=3 1374=7 60=now"),
    "BZ": (True, "BZ", "11=Q 1369=new 1373=3 1374=7 1375=1"),
    "AF": (False, "AF", "584=S 585=7"),
    "DJ": (False, "DJ", "2423=M 2427=2"),
    "DK": (True, "DK", "2423=M 2424=new 2425=1 1815=1"),
}
ORDER = {"55": "IBM", "54": "1", "38": "100"}


def merged(defaults, words):
    """The defaults, less those that the words name, then the words. `44=` leaves a field out."""
    given = [tuple(word.split("=", 1)) for word in words]
    named = {tag for tag, _ in given}
    kept = [tuple(word.split("=", 1)) for word in defaults.split()]
    return [pair for pair in kept if pair[0] not in named] + [pair for pair in given if pair[1]]


class SmallLog:
    def __init__(self, script):
        steps = [step.split() for step in script.split(";")]
        self.version = "latest" if any(step[0] in ("CA", "BZ", "DJ", "DK") for step in steps) else "4.4"
        if steps[0][0] == "fix":
            self.version = steps.pop(0)[1]
        self.now = datetime(2026, 3, 2, 10)
        self.lines, self.sent, self.numbers, self.orders, self.route = [], [], {}, {}, {}
        self.login, self.ids, self.lost = "ACME", 0, False
        self.on("ACME")
        for verb, *words in [*steps, *([] if steps[-1] == ["end"] else [["wait", "90"]])]:
            self.step(verb, words)

    def step(self, verb, words):
        if verb in MESSAGES:
            from_venue, kind, defaults = MESSAGES[verb]
            if verb == "r" and self.version in ("5.0SP1", "latest"):
                defaults += " 1369=new"
            self.write(from_venue, kind, merged(defaults, [part for word in words for part in self.entry(word)]))
        elif verb in "<>":
            self.write(verb == "<", words[0], merged("", words[1:]))
        elif verb in ROUTES:
            self.route[verb] = words[0]
        else:
            getattr(self, verb)(*words)

    def entry(self, word):
        name = word[1:]
        if word[0] == "+":
            self.know(name)
            return f"2429=1 11={name} 40=2 44=10 54=1 38=100 55=IBM".split()
        return f"39=0 150=0 11={name} 37=V{name}".split() if word[0] == "*" else [word]

    def write(self, from_venue, kind, fields, number=None):
        self.now += timedelta(milliseconds=2)
        stamp = self.now.strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
        self.ids += 1
        fields = [(tag, {"now": stamp, "new": f"N{self.ids}"}.get(value, value)) for tag, value in fields]
        key = self.login, from_venue
        if number is None:
            number = self.numbers[key] = self.numbers.get(key, 0) + 1
            self.sent.append((from_venue, kind, fields, number, stamp))
        ends = ("VENX", self.login) if from_venue else (self.login, "VENX")
        head = [("35", kind), ("49", ends[0]), ("56", ends[1]), ("34", number), ("52", stamp)]
        if kind not in "A05":
            head += [(ROUTES[way][from_venue], name) for way, name in self.route.items() if name != "-"]
        body = "".join(f"{tag}={value}\1" for tag, value in head + sorted(fields, key=lambda f: f[0] not in HEADER))
        text = f"8={'FIXT.1.1' if self.version in APPL_VER_ID else 'FIX.' + self.version}\0019={len(body)}\1{body}"
        if not self.lost:
            self.lines.append(f"{text}10={sum(text.encode()) % 256:03}\1\n")
        self.lost = False

    def on(self, login):
        self.login = login
        if (login, True) not in self.numbers:
            self.logon("141=Y")

    def logon(self, *words):
        for from_venue in (False, True):
            self.write(from_venue, "A", merged("98=0 108=30", [*words, f"1137={APPL_VER_ID.get(self.version, '')}"]))

    def logout(self):
        self.write(False, "5", [])
        self.write(True, "5", [])

    def day(self):
        self.logout()
        self.now += timedelta(days=1)
        self.numbers.clear()
        self.on(self.login)

    def wait(self, seconds):
        logged_out = self.sent[-1][1] == "5"
        whole, rest = (0, int(seconds)) if logged_out else divmod(int(seconds), 30)
        for _ in range(whole):
            self.now += timedelta(seconds=30)
            self.write(False, "0", [])
            self.write(True, "0", [])
        self.now += timedelta(seconds=rest)

    def end(self):
        pass

    def lose(self):
        self.lost = True

    def possdup(self, kind):
        from_venue, _, fields, number, stamp = [sent for sent in self.sent if sent[1] == kind][-1]
        self.write(from_venue, kind, [("43", "Y"), ("122", stamp), *fields], number)

    def possresend(self, kind):
        from_venue, _, fields, _, _ = [sent for sent in self.sent if sent[1] == kind][-1]
        self.write(from_venue, kind, [("97", "Y"), *fields])

    def know(self, name, *words):
        terms = {tag: value for tag, value in merged("", words) if tag in ("11", "55", "54", "38", "48", "22")}
        self.orders[name] = {"37": f"V{name}", "11": name, **ORDER, "14": "0", **terms}

    def send(self, name, *words):
        self.know(name, *words)
        handling = "21=1" if self.version in ("4.2", "4.3") else ""
        self.write(False, "D", merged(f"11={name} {handling} 55=IBM 54=1 60=now 38=100 40=2 44=10", words))

    def D(self, name, *words):
        self.send(name, *words)
        self.er(name, "0")

    def er(self, name, codes, *words):
        kind, status = codes[0], codes[-1]
        order = self.orders[name]
        given = dict(merged("", words))
        if kind in "05DGH":
            order.update({tag: value for tag, value in given.items() if tag in order})
        now = order | given
        leaves = 0 if status in "248C" else int(now["38"]) - int(now["14"])
        known = " ".join(f"{tag}={value}" for tag, value in order.items())
        more = f"17={'0' if kind == 'I' else 'new'} {'20=0' if self.version == '4.2' else ''}"
        self.write(True, "8", merged(f"{known} {more} 150={kind} 39={status} 151={leaves} 6=0", words))

    def cancel(self, names, *words):
        for name in names:
            self.er(name, "4", *words)

    def fill(self, name, quantity="100", *words):
        order = self.orders[name]
        order["14"] = str(int(order["14"]) + int(quantity))
        status = "2" if order["14"] == order["38"] else "1"
        self.er(name, (status if self.version == "4.2" else "F") + status, f"32={quantity}", "31=10", *words)

    def status(self, name, code="0", *words):
        self.er(name, "I" + code, "584=S", *words)

    def F(self, name):
        order = self.orders[name]
        self.write(False, "F", merged(f"41={order['11']} 11=X{name} 55={order['55']} 54=1 60=now 38=100", []))

    def G(self, name, *words):
        self.write(False, "G", merged(f"41={name} 11={name}2 55=IBM 54=1 60=now 38=100 40=2 44=11", words))
