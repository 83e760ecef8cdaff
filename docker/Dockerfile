# Build from the repository's root: docker build -f docker/Dockerfile .
FROM python:3.13-slim-trixie

# GeoDjango loads GDAL and GEOS; `mobius backup` runs pg_dump.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gdal-bin postgresql-client \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home mobius \
    && install --directory --owner=mobius --mode=700 /data

COPY requirements.txt /src/
RUN pip install --no-cache-dir --no-deps --requirement /src/requirements.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src /src/sdk

USER mobius
WORKDIR /data
ENV MOBIUS_DATA_DIR=/data OPENBLAS_NUM_THREADS=1
RUN python -c "from scheduling.engine.warm_up import warm_up; warm_up()"

EXPOSE 8000
CMD ["mobius", "web", "--host", "0.0.0.0"]
