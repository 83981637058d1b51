import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Loads the boot classes named in a file, and then prints the CPU seconds that linking them takes.
 * With -Xshare:off, the difference that BytecodeVerificationLocal makes is the verifier's time.
 */
public class TimeLinking {
    public static void main(String[] args) throws Exception {
        List<Class<?>> classes = new ArrayList<>();
        for (String name : Files.readAllLines(Path.of(args[0]))) {
            classes.add(Class.forName(name, false, null));
        }
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        long start = threads.getCurrentThreadCpuTime();
        for (Class<?> each : classes) {
            each.getConstructors(); // Reflection links it, and runs no initialiser.
        }
        System.out.println((threads.getCurrentThreadCpuTime() - start) / 1e9);
    }
}
