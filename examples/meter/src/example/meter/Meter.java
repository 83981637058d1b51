package example.meter;

import java.util.Timer;
import java.util.TimerTask;
import javax.microedition.lcdui.Command;
import javax.microedition.lcdui.CommandListener;
import javax.microedition.lcdui.Display;
import javax.microedition.lcdui.Displayable;
import javax.microedition.midlet.MIDlet;

/** Charts a sensor's readings as they come. */
public final class Meter extends MIDlet implements CommandListener {
    private final Chart chart = new Chart();
    private final Command exit = new Command("Exit", Command.EXIT, 1);
    private final Command swap = new Command("Swap", Command.SCREEN, 2);
    private Sensor sensor;
    private Timer timer;

    public Meter() {
        chart.addCommand(exit);
        chart.addCommand(swap);
        chart.setCommandListener(this);
        choose(true);
    }

    /** Where the branches meet, `next` is a Sensor and a Named. A map can hold only one. */
    private void choose(boolean heap) {
        Sensor next;
        if (heap) {
            HeapSensor created = new HeapSensor();
            chart.setTitle(created.name());
            next = created;
        } else {
            WalkSensor created = new WalkSensor();
            chart.setTitle(created.name());
            next = created;
        }
        sensor = next;
    }

    /** Old compilers turn `finally` into a subroutine, which a phone does not accept. */
    void sample() {
        try {
            int sum = 0;
            for (int i = 0; i < 4; i++) {
                sum += sensor.read();
            }
            chart.add(sum / 4);
        } finally {
            chart.repaint();
        }
    }

    protected void startApp() {
        Display.getDisplay(this).setCurrent(chart);
        timer = new Timer();
        timer.schedule(new TimerTask() {
            public void run() {
                sample();
            }
        }, 0, 250);
    }

    protected void pauseApp() {
        if (timer != null) {
            timer.cancel();
        }
    }

    protected void destroyApp(boolean unconditional) {
        pauseApp();
    }

    public void commandAction(Command command, Displayable screen) {
        if (command == swap) {
            choose(sensor instanceof WalkSensor);
        } else if (command == exit) {
            destroyApp(true);
            notifyDestroyed();
        }
    }
}
