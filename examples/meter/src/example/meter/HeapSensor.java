package example.meter;

/** The share of the heap that is in use. */
final class HeapSensor implements Sensor, Named {
    public int read() {
        Runtime runtime = Runtime.getRuntime();
        long total = runtime.totalMemory();
        return (int) (100 * (total - runtime.freeMemory()) / total);
    }

    public String name() {
        return "Heap in use";
    }
}
