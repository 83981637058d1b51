import java.io.File;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;

/**
 * Runs many main methods in one JVM, each with its own class loader.
 *
 * <p>Usage: java RunAll FOLDER CLASS FOLDER CLASS...
 *
 * <p>A form feed follows what each run prints.
 */
public class RunAll {
    public static void main(String[] args) throws Exception {
        for (int i = 0; i < args.length; i += 2) {
            URL[] path = {new File(args[i]).toURI().toURL()};
            try (URLClassLoader loader = new URLClassLoader(path, null)) {
                Class<?> main = loader.loadClass(args[i + 1]);
                main.getMethod("main", String[].class).invoke(null, (Object) new String[0]);
            } catch (InvocationTargetException thrown) {
                System.out.println("uncaught " + thrown.getCause());
            } catch (LinkageError error) {
                System.out.println("uncaught " + error);
            }
            System.out.print('\f');
        }
        System.out.flush();
    }
}
