package example.meter;

/** A source of readings, from 0 to 100. */
interface Sensor {
    int read();
}
