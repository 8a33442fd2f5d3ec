FROM python:3.11-slim-bookworm

# What the SUMO binary links against and its wheel does not bring, even with no display.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        libatomic1 libexpat1 libgl1 libstdc++6 libx11-6 libxext6 libxrender1 zlib1g \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.lock /source/
RUN pip install --no-cache-dir --requirement /source/requirements.lock

COPY . /source/
RUN pip install --no-cache-dir --no-deps /source \
    && rm -rf /source \
    && useradd --create-home --uid 10001 evopool

USER 10001
WORKDIR /home/evopool
EXPOSE 8000
CMD ["evopool", "--help"]
