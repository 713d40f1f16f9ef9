// Part of the weather station. Turns a raw reading into a value with a unit,
// and refuses a reading outside the range that the sensor can measure.

export const humiditySensor = { name: "humidity", unit: "percent", minimum: 0, maximum: 100, scale: 0.1, offset: 0 };

export function readHumidity(raw, sensor = humiditySensor) {
  if (!Number.isInteger(raw)) {
    throw new TypeError(`the raw reading of ${sensor.name} must be a whole number`);
  }
  const value = sensor.minimum + raw * sensor.scale + sensor.offset;
  if (value < sensor.minimum || value > sensor.maximum) {
    throw new RangeError(`the reading of ${sensor.name} is outside the range of the sensor`);
  }
  return { sensor: sensor.name, value, unit: sensor.unit };
}
