# `fmrec up` in a container. See docs/guides/container.md.
ARG BASE=debian:bookworm-slim
FROM ${BASE}

# PortAudio is for a sound card, and rtl-sdr for a stick. A stream needs neither.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        ca-certificates libportaudio2 python3-venv rtl-sdr tzdata \
    && rm -rf /var/lib/apt/lists/*

COPY requirements/run.txt /tmp/run.txt
RUN python3 -m venv /opt/fmrec \
    && /opt/fmrec/bin/pip install --no-cache-dir --no-deps -r /tmp/run.txt
COPY . /tmp/source
RUN /opt/fmrec/bin/pip install --no-cache-dir --no-deps /tmp/source \
    && rm -rf /tmp/source /tmp/run.txt \
    && useradd --uid 1000 --home-dir /data --create-home --skel /dev/null fmrec

# The library is /data/fm-recorder, and the settings file /etc/fm-recorder/config.yaml.
ENV PATH=/opt/fmrec/bin:$PATH \
    HOME=/data \
    XDG_MUSIC_DIR=/data \
    XDG_CONFIG_HOME=/etc \
    LANG=C.UTF-8 \
    FMREC_HOST=0.0.0.0 \
    FMREC_PORT=8891
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 8891

# Not `fmrec status`: a proxy would hide the page just when a station needs seeing to.
HEALTHCHECK --interval=60s --timeout=20s --start-period=60s CMD ["python3", "-c", \
    "import http.client, os; page = http.client.HTTPConnection('127.0.0.1', int(os.environ['FMREC_PORT'])); page.request('GET', '/page/icon.svg'); assert page.getresponse().status == 200"]

ENTRYPOINT ["fmrec"]
CMD ["up"]
