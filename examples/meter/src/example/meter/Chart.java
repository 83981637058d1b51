package example.meter;

import javax.microedition.lcdui.Canvas;
import javax.microedition.lcdui.Graphics;

/** A bar for each of the latest readings. */
final class Chart extends Canvas {
    private final int[] readings = new int[32];
    private int oldest;

    synchronized void add(int reading) {
        readings[oldest] = reading;
        oldest = (oldest + 1) % readings.length;
    }

    protected synchronized void paint(Graphics g) {
        int width = getWidth() / readings.length;
        int height = getHeight();
        g.setColor(0xFFFFFF);
        g.fillRect(0, 0, getWidth(), height);
        for (int i = 0; i < readings.length; i++) {
            int reading = readings[(oldest + i) % readings.length];
            int bar = reading * height / 100;
            g.setColor(reading > 80 ? 0xC03020 : 0x2060A0);
            g.fillRect(i * width, height - bar, width - 1, bar);
        }
    }
}
