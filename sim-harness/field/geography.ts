// A field is small enough to be flat: x runs east and y north, in metres from the origin.

export interface Coordinates {
  readonly latitude: number;
  readonly longitude: number;
}

const METRES_PER_DEGREE = (6371008.8 * Math.PI) / 180;

function metresPerDegreeEast(origin: Coordinates): number {
  return METRES_PER_DEGREE * Math.cos((origin.latitude * Math.PI) / 180);
}

function acrossDateLine(degrees: number): number {
  return degrees - 360 * Math.round(degrees / 360);
}

export function toCoordinates(origin: Coordinates, x: number, y: number): Coordinates {
  return {
    latitude: origin.latitude + y / METRES_PER_DEGREE,
    longitude: acrossDateLine(origin.longitude + x / metresPerDegreeEast(origin)),
  };
}

export function toMetres(origin: Coordinates, place: Coordinates): { x: number; y: number } {
  return {
    x: acrossDateLine(place.longitude - origin.longitude) * metresPerDegreeEast(origin),
    y: (place.latitude - origin.latitude) * METRES_PER_DEGREE,
  };
}
