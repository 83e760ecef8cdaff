# The postgis/postgis image has no ARM build. This one builds wherever PostgreSQL's own does.
FROM postgres:17-trixie

RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-17-postgis-3 postgresql-17-postgis-3-scripts \
    && rm -rf /var/lib/apt/lists/*
