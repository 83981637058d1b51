package example.meter;

import java.util.Random;

/** A random walk, for phones whose heap is dull. */
final class WalkSensor implements Sensor, Named {
    private final Random random = new Random();
    private int level = 50;

    public int read() {
        level = Math.max(0, Math.min(100, level + random.nextInt(11) - 5));
        return level;
    }

    public String name() {
        return "Random walk";
    }
}
