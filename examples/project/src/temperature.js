// Part of the weather station. Turns a raw reading into a value with a unit,
// and refuses a reading outside the range that the sensor can measure.

export const temperatureSensor = { name: "temperature", unit: "celsius", minimum: -40, maximum: 60, scale: 0.01, offset: 0 };

export function readTemperature(raw, sensor = temperatureSensor) {
  if (!Number.isInteger(raw)) {
    throw new TypeError(`the raw reading of ${sensor.name} must be a whole number`);
  }
  const value = sensor.minimum + raw * sensor.scale + sensor.offset;
  if (value < sensor.minimum || value > sensor.maximum) {
    throw new RangeError(`the reading of ${sensor.name} is outside the range of the sensor`);
  }
  return { sensor: sensor.name, value, unit: sensor.unit };
}
