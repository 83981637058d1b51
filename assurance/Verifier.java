import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Defines and links, and so verifies, one suite after another. No code of a suite is run.
 *
 * <p>Usage: java Verifier JAR...
 *
 * <p>A batch on standard input is a u1 count of suites. A suite is a u1 count, then for each class
 * its name and its bytes, each after a u4 length. The answer comes once the whole batch is read. It
 * has a line for each suite, with a field for each class that HotSpot refuses.
 */
public class Verifier {
    static final Pattern UNPRINTABLE = Pattern.compile("[^!-~]+");
    static ClassLoader library;
    static final Map<String, Optional<byte[]>> libraryFiles = new HashMap<>();

    public static void main(String[] args) throws IOException {
        URL[] jars = new URL[args.length];
        for (int i = 0; i < args.length; i++) jars[i] = Path.of(args[i]).toUri().toURL();
        library = new URLClassLoader(jars);
        DataInputStream in = new DataInputStream(new BufferedInputStream(System.in));
        for (int suites; (suites = in.read()) >= 0; ) {
            StringBuilder answer = new StringBuilder();
            while (suites-- > 0) answer.append(refusals(readSuite(in))).append('\n');
            System.out.print(answer);
            System.out.flush();
        }
    }

    static Map<String, byte[]> readSuite(DataInputStream in) throws IOException {
        Map<String, byte[]> suite = new LinkedHashMap<>();
        for (int count = in.read(); count > 0; count--) {
            String name = new String(in.readNBytes(in.readInt()), StandardCharsets.UTF_8);
            suite.put(name.replace('/', '.'), in.readNBytes(in.readInt()));
        }
        return suite;
    }

    static String refusals(Map<String, byte[]> suite) {
        Loader loader = new Loader(suite);
        StringBuilder answer = new StringBuilder();
        for (String name : suite.keySet()) {
            Throwable error = link(loader, name);
            if (error != null) {
                String text = error.getClass().getSimpleName() + ": " + error.getMessage();
                answer.append(UNPRINTABLE.matcher(text).replaceAll(" ")).append('\t');
            }
        }
        return answer.toString();
    }

    /** HotSpot links a class before it finds that a field is missing. */
    static Throwable link(Loader loader, String name) {
        try {
            Class<?> type = loader.loadClass(name);
            MethodHandles.privateLookupIn(type, MethodHandles.lookup())
                    .findStaticGetter(type, "no such field", int.class);
            return null;
        } catch (ReflectiveOperationException failure) {
            Throwable cause = failure.getCause() == null ? failure : failure.getCause();
            return cause instanceof NoSuchFieldError ? null : cause;
        } catch (LinkageError | SecurityException error) {
            return error;
        }
    }

    static Optional<byte[]> readLibraryFile(String name) {
        try (InputStream in = library.getResourceAsStream(name.replace('.', '/') + ".class")) {
            return in == null ? Optional.empty() : Optional.of(in.readAllBytes());
        } catch (IOException | IllegalArgumentException unreadable) {
            return Optional.empty();
        }
    }

    /**
     * Defines the library's classes anew, except those of java.* and javax.*. They then share their
     * packages with the suite, and its classes are their supertypes, as the checker has it.
     */
    static class Loader extends ClassLoader {
        final Map<String, byte[]> suite;

        Loader(Map<String, byte[]> suite) {
            super(ClassLoader.getPlatformClassLoader());
            this.suite = suite;
        }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            byte[] bytes = suite.get(name);
            if (bytes == null && !name.startsWith("java.") && !name.startsWith("javax.")) {
                bytes = libraryFiles.computeIfAbsent(name, Verifier::readLibraryFile).orElse(null);
            }
            if (bytes == null) return super.loadClass(name, resolve);
            Class<?> loaded = findLoadedClass(name);
            return loaded != null ? loaded : defineClass(null, bytes, 0, bytes.length);
        }
    }
}
