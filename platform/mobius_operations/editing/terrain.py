"""A region's height model."""

from collections.abc import Sequence
from typing import IO, Any

from django.core.exceptions import ValidationError

from fleet.geometry import lon_lat
from fleet.models import Drone, HeightTile, Region
from fleet.outlines import widened
from fleet.terrain.store import put_tile, region_gaps, remove_tile
from fleet.terrain.tiles import Tile
from mobius_operations.editing.rows import editing, reread
from scheduling.changes import log_change
from scheduling.rounds.sky import Sky
from scheduling.uploads import UploadError
from scheduling.uploads.heights import MAX_FILES, HeightFile, HeightOptions, read_heights
from tenants.models import User

AROUND_M = 1000.0  # of the region, so that it can grow a little without a new upload


def add_heights(
    *, region: Region, user: User | None, rasters: Sequence[IO[bytes]], **options: Any
) -> list[str]:
    """All or none. A file replaces one of the same name. Returns warnings."""
    read = _read(region, rasters, HeightOptions(**options))
    if not any(file.nodes for file in read):
        problems = [f"{file.name} has no heights in {region}. {file.summary}." for file in read]
        raise ValidationError({"rasters": problems[:5]})
    with editing(region.pk) as locked:
        for file in read:
            if file.nodes:
                name = file.name[-200:]
                put_tile(region=locked, name=name, tile=Tile(*file.nodes), summary=file.summary)
                log_change(user=user, region=locked, subject=f"Added the height file {name}")
        require_ways_home(locked)
    unused = [f"{file.name} has no heights in {region}." for file in read if not file.nodes]
    return [f"{file.name}: {warning}" for file in read for warning in file.warnings] + unused


def remove_heights(*, tile: HeightTile, user: User | None) -> None:
    with editing(tile.region_id) as region:
        tile = reread(region.height_tiles.defer("nodes"), tile)
        log_change(user=user, region=region, subject=f"Removed the height file {tile}")
        remove_tile(region=region, tile=tile)
        require_ways_home(region)


def require_ways_home(region: Region) -> None:
    """A drone that gaps cut off from its base would have to land where it is."""
    flying = region.drones.filter(airborne=True, lost=False).exclude(duty=Drone.Duty.RETIRED)
    if not (drones := list(flying.select_related("base"))) or not any(gaps := region_gaps(region)):
        return
    rings: Any = region.area.coords
    airspace = Sky(rings[0], (), gaps).airspace
    for drone in drones:
        start = airspace.nearest_allowed(lon_lat(drone.position or drone.base.location))
        if start is None or airspace.path(start, lon_lat(drone.base.location)) is None:
            raise ValidationError(
                f"{drone} is in the air, and gaps in the height model would cut it off from "
                f"{drone.base}. Upload all the tiles together, or recall the drones first."
            )


def _read(region: Region, files: Sequence[IO[bytes]], options: HeightOptions) -> list[HeightFile]:
    if len(files) > MAX_FILES:
        raise ValidationError({"rasters": f"Upload at most {MAX_FILES} files at a time."})
    bounds, read = widened(region.area.extent, AROUND_M), []
    for file in files:
        try:
            read += read_heights(file.read(), file.name, bounds, options)
        except UploadError as error:
            raise ValidationError({"rasters": f"{file.name}: {error}"}) from None
    if len({file.name for file in read}) < len(read):
        raise ValidationError({"rasters": "Two files have the same name. Rename one."})
    return read
