import java.io.BufferedOutputStream;
import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;

/**
 * The peer: redoes a jar's stack maps with ASM's COMPUTE_FRAMES, reading the hierarchy from jars.
 *
 * <p>Usage: java AsmFrames PASSES OUTPUT_FOLDER LIBRARY.jar IN.jar...
 *
 * <p>It goes over all the inputs PASSES times, and prints the seconds that the last pass took.
 */
public class AsmFrames {
    static final String OBJECT = "java/lang/Object";
    static List<ZipFile> jars;
    static final Map<String, String> parents = new HashMap<>();

    public static void main(String[] args) throws IOException {
        ZipFile library = new ZipFile(args[2]);
        long start = 0;
        for (int pass = Integer.parseInt(args[0]); pass > 0; pass--) {
            start = System.nanoTime();
            for (int i = 3; i < args.length; i++) {
                File input = new File(args[i]);
                try (ZipFile in = new ZipFile(input)) {
                    jars = List.of(in, library);
                    parents.clear();
                    redo(in, new File(args[1], input.getName()));
                }
            }
        }
        System.out.println((System.nanoTime() - start) / 1e9);
    }

    static void redo(ZipFile in, File output) throws IOException {
        try (var out = new ZipOutputStream(new BufferedOutputStream(new FileOutputStream(output)))) {
            for (ZipEntry entry : Collections.list(in.entries())) {
                byte[] bytes = in.getInputStream(entry).readAllBytes();
                if (entry.getName().endsWith(".class")) {
                    ClassWriter writer = new Writer();
                    new ClassReader(bytes).accept(writer, ClassReader.SKIP_FRAMES);
                    bytes = writer.toByteArray();
                }
                out.putNextEntry(new ZipEntry(entry.getName()));
                out.write(bytes);
            }
        }
    }

    static String parent(String name) {
        String known = parents.get(name);
        if (known != null) return known;
        known = OBJECT;
        for (ZipFile jar : jars) {
            ZipEntry entry = jar.getEntry(name.concat(".class"));
            if (entry == null) continue;
            try {
                known = new ClassReader(jar.getInputStream(entry)).getSuperName();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            break;
        }
        parents.put(name, known);
        return known;
    }

    static class Writer extends ClassWriter {
        Writer() {
            super(COMPUTE_FRAMES);
        }

        @Override
        protected String getCommonSuperClass(String a, String b) {
            List<String> chain = new ArrayList<>();
            for (; !a.equals(OBJECT); a = parent(a)) chain.add(a);
            while (!b.equals(OBJECT) && !chain.contains(b)) b = parent(b);
            return b;
        }
    }
}
