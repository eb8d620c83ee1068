"""Fetches and decrypts HLS segments."""

from recorder.capture.feed import Outage
from recorder.capture.playlist import is_text
from recorder.capture.stream import web
from recorder.capture.stream.manifest import Key, Resource, Segment, refusal

MAX_BYTES = 32_000_000  # ten seconds of video at 25 Mbit/s
KEY_BYTES = 16
MAX_KEY_BYTES = 65_536  # what comes in place of a key may be an error page


class Fetcher:
    def __init__(self, client: web.Client) -> None:
        self._client = client
        self._key_url, self._key = "", b""

    def sound(self, segment: Segment) -> bytes:
        data = self._download(segment.resource, MAX_BYTES)
        if segment.key:
            data = self._decrypt(data, segment.key)
        if is_text(data):
            raise Outage("a segment holds no sound")
        return data

    def header(self, segment: Segment) -> bytes:
        if not segment.header:
            return b""
        data = self._download(segment.header, MAX_BYTES)
        # It is encrypted only if the key's tag came first, and the parser keeps no order.
        if segment.key and data[4:8] != b"ftyp" and not len(data) % KEY_BYTES:
            data = self._decrypt(data, segment.key)
        if b"enca" in data and b"sinf" in data:  # the boxes of MP4's own encryption
            raise refusal(segment.header.url, "is protected (DRM or SAMPLE-AES)")
        return data

    def _download(self, resource: Resource, limit: int) -> bytes:
        span = resource.span
        headers = {"Range": f"bytes={span.start}-{span.stop - 1}"} if span else {}
        with self._client.get(resource.url, headers | {"Accept-Encoding": "identity"}) as reply:
            data = reply.read_all(limit)
            return data[span.start : span.stop] if span and reply.status == 200 else data

    def _decrypt(self, data: bytes, key: Key) -> bytes:
        from cryptography.hazmat.primitives import ciphers, padding  # few stations need it

        if key.url != self._key_url:
            self._key = self._download(Resource(key.url), MAX_KEY_BYTES)
        self._key_url = ""  # after a failure it is fetched again
        if len(self._key) != KEY_BYTES:
            raise Outage(f"its key does not have {KEY_BYTES} bytes")
        aes = ciphers.algorithms.AES(self._key)
        decryptor = ciphers.Cipher(aes, ciphers.modes.CBC(key.iv)).decryptor()
        unpadder = padding.PKCS7(8 * KEY_BYTES).unpadder()
        try:
            plain = unpadder.update(decryptor.update(data) + decryptor.finalize())
            plain += unpadder.finalize()
        except ValueError as error:
            raise Outage("its key does not fit a segment") from error
        self._key_url = key.url
        return plain
