"""A stand-in for AcoustID that refuses, searches and scores by the rules in its server's source."""

import gzip
import json
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import acoustid
import chromaprint
import numpy as np

LENGTH_DIFF_S, MOST_LENGTH_DIFF_S = 7, 30
MAX_OFFSET = 80  # items, of which there are about eight a second
MIN_SCORE = 0.4
SILENCE = 627964279


def items_of(fingerprint):
    return np.array(chromaprint.decode_fingerprint(fingerprint)[0], np.int64).astype(np.uint32)


def index_keys(items):
    """Only 120 items, from 10 s in, are indexed, and those by their top 28 bits."""
    first = max(0, min((items != SILENCE).sum() - 120, 80))
    return set(list(dict.fromkeys(int(i) >> 4 for i in items[first:] if i != SILENCE))[:120])


def score(one, other):
    last_seen = [{int(item) >> 18: at for at, item in enumerate(each)} for each in (one, other)]
    offsets = (at - last_seen[1][key] for key, at in last_seen[0].items() if key in last_seen[1])
    votes = Counter(offset for offset in offsets if abs(offset) <= MAX_OFFSET)
    if not votes:
        return 0.0
    [(offset, count)], shortest = votes.most_common(1), min(len(one), len(other))
    one, other = one[max(offset, 0) :], other[max(-offset, 0) :]
    kinds = [len(set(each >> 18)) for each in (one, other)]
    if count < 0.02 * max(kinds):
        return 0.0
    size = min(len(one), len(other))
    wrong = np.unpackbits((one[:size] ^ other[:size]).view(np.uint8)).mean()
    variety = min(1, (kinds[0] + 10) / len(one) + 0.5, (kinds[1] + 10) / len(other) + 0.5)
    return float(max(size / shortest * (1 - 2 * wrong), 0) ** (8 - 7 * variety))


class AcoustidServer:
    """If `answer` is set, a well-formed request gets that. Requests wait while `open` is clear."""

    def __init__(self):
        self.asked, self.answer, self.open = [], None, threading.Event()
        self._recordings = []
        self.open.set()
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = gzip.decompress(self.rfile.read(int(self.headers["Content-Length"])))
                owner.asked.append((time.monotonic(), self.path, form := parse_qs(body.decode())))
                owner.open.wait(60)
                answer = owner.look_up({key: values[0] for key, values in form.items()})
                self.send_response(400 if "error" in answer else 200)
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/v2/"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.open.set()
        self._server.shutdown()
        self._server.server_close()

    def add(self, samples, rate, title):
        fingerprint = acoustid.fingerprint(rate, 1, iter([samples.astype(np.int16).tobytes()]))
        self._recordings.append((items_of(fingerprint), len(samples) // rate, title))

    def look_up(self, form):
        most_s = form.get("maxdurationdiff", str(LENGTH_DIFF_S))
        if not (form.get("client") and form.get("duration", "").isdecimal()):
            return {"status": "error", "error": {"code": 2, "message": "missing parameter"}}
        if not 1 <= int(most_s) <= MOST_LENGTH_DIFF_S:
            return {"status": "error", "error": {"code": 11, "message": "bad maxdurationdiff"}}
        asked, results = items_of(form["fingerprint"].encode()), []
        for items, length_s, title in self._recordings:
            near = abs(length_s - int(form["duration"])) <= int(most_s)
            found = near and index_keys(items) & index_keys(asked)
            if found and (likeness := score(items, asked)) > MIN_SCORE:
                names = [{"id": "r", "title": title, "artists": [{"name": "Ann"}]}]
                meta = {"recordings": names} if "recordings" in form.get("meta", "") else {}
                results.append({"id": "a", "score": likeness} | meta)
        return self.answer or {"status": "ok", "results": results}
