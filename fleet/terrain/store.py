"""A region's height model. Its tiles are in the database, so backups and every process have it."""

import uuid
from functools import lru_cache

from fleet.models import HeightTile, Region
from fleet.terrain.gaps import Gaps, gaps_of
from fleet.terrain.heights import HeightModel
from fleet.terrain.tiles import Tile, mosaic, pack, unpack

KEPT_MODELS = 16


def height_model_of(region: Region) -> HeightModel | None:
    """None if the ground is taken as flat. It makes a query only when the model has changed."""
    return _read(region.pk, region.terrain_version) if region.terrain_version else None


def region_gaps(region: Region) -> Gaps:
    if (model := height_model_of(region)) is None:
        return Gaps()
    return gaps_of(model, region.area.extent, region.ceiling_m - region.min_height_m)


@lru_cache(maxsize=KEPT_MODELS)
def _read(region_id: uuid.UUID, _version: uuid.UUID) -> HeightModel | None:
    packed = HeightTile.objects.filter(region_id=region_id).values_list("nodes", flat=True)
    tiles = [unpack(bytes(nodes)) for nodes in packed]
    return mosaic(tiles) if tiles else None


def put_tile(*, region: Region, name: str, tile: Tile, summary: str = "") -> None:
    """It replaces a tile of the same name. Hold the region's lock."""
    region.height_tiles.update_or_create(
        name=name, defaults={"nodes": pack(tile), "summary": summary}
    )
    _note_change(region)


def remove_tile(*, region: Region, tile: HeightTile) -> None:
    """Hold the region's lock."""
    tile.delete()
    _note_change(region)


def _note_change(region: Region) -> None:
    region.terrain_version = uuid.uuid4() if region.height_tiles.exists() else None
    region.save(update_fields=["terrain_version"])
