import java.io.PrintStream;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;

/**
 * Runs one class's main method from each of several folders, in one JVM.
 *
 * <p>Usage: java Run.java CLASS FOLDER...
 *
 * <p>Each folder has its own class loader. A NUL follows what each run prints.
 */
public class Run {
    public static void main(String[] args) throws Exception {
        PrintStream out = System.out;
        for (int i = 1; i < args.length; i++) {
            URL[] path = {Path.of(args[i]).toUri().toURL()};
            try (URLClassLoader loader = new URLClassLoader(path, null)) {
                Method main = loader.loadClass(args[0]).getMethod("main", String[].class);
                main.setAccessible(true);
                main.invoke(null, (Object) new String[0]);
            } catch (InvocationTargetException thrown) {
                out.println("uncaught " + thrown.getCause());
            } catch (LinkageError error) {
                out.println("refused " + error);
            }
            out.print('\0');
        }
        out.flush();
    }
}
