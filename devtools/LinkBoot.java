import java.util.Collections;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Links each class of a jar through the boot loader, and prints what Judge would.
 *
 * <p>Usage: java -Xverify:all -Xshare:off --patch-module java.base=JAR LinkBoot JAR
 */
public class LinkBoot {
    public static void main(String[] args) throws Exception {
        try (ZipFile jar = new ZipFile(args[0])) {
            for (ZipEntry entry : Collections.list(jar.entries())) {
                String name = entry.getName().replaceAll("\\.class$", "").replace('/', '.');
                if (name.equals("module-info")) continue;
                String verdict = "ok";
                try {
                    Class.forName(name, false, null).getDeclaredFields(); // Reflection links it.
                } catch (LinkageError error) {
                    verdict = error.toString().replaceAll("\\s+", " ");
                }
                System.out.println(name + "\t" + verdict);
            }
        }
    }
}
