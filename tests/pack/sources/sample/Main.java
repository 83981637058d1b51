package sample;

import java.io.IOException;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;

@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE_USE, ElementType.TYPE_PARAMETER})
@interface Seen { String value() default ""; }

/** Has every attribute that javac writes, and prints what reflection sees of them. */
public class Main implements @Seen Runnable {
    @Retention(RetentionPolicy.RUNTIME)
    @interface Tag {
        String text() default "plain";
        long big() default 1L << 40;
        double[] reals() default {0.5, 2.5};
        Class<?> kind() default List.class;
        ElementType where() default ElementType.FIELD;
        Retention inner() default @Retention(RetentionPolicy.SOURCE);
        char letter() default 'x';
    }

    @interface Quiet { int value(); }

    @Target(ElementType.TYPE_USE)
    @interface Unseen { float value(); }

    sealed interface Shape permits Box, Dot {}

    record Box<@Seen T extends @Seen Object>(@Tag(text = "side") @Seen("t") T side) implements Shape {}

    record Dot() implements Shape {}

    static final double RATIO = 1.25;
    @Deprecated @Quiet(3) List<@Unseen(1.5f) String @Seen []> rows = new ArrayList<>();

    @Tag(text = "work", reals = {7})
    <@Seen U extends @Seen Comparable<U>> @Seen String work(
            @Seen Main this, @Tag final @Seen U first, @Quiet(9) long second)
            throws @Seen IOException {
        @Seen("local") List<String> names = new @Seen("new") ArrayList<>();
        Object any = second > 0 ? first : names;
        Supplier<Object> maker = @Seen Object::new;
        Function<Object, String> shown = @Seen String::valueOf;
        try (java.io.@Seen StringReader reader = new java.io.StringReader("r")) {
            switch (reader.read()) {
                case 1, 2, 3 -> names.add("low");
                case 'r' -> names.add((@Seen("cast") String) any);
                default -> names.addAll(Arrays.<@Seen String>asList("none"));
            }
        } catch (@Seen("caught") IllegalStateException error) {
            return shown.apply(maker.get());
        }
        return names + " " + (any instanceof @Seen String) + new int[2][3].length + second * RATIO;
    }

    @Override
    public void run() {
        Object local = new Object() {};
        System.out.println(local.getClass().getEnclosingMethod());
    }

    public static void main(String[] arguments) throws Exception {
        Method work = Main.class.getDeclaredMethod("work", Comparable.class, long.class);
        System.out.println(new Main().work("word", 1L << 33));
        System.out.println(work.toGenericString() + Arrays.toString(work.getParameters()));
        System.out.println(work.getAnnotation(Tag.class).text() + work.getAnnotatedReturnType());
        System.out.println(Tag.class.getMethod("inner").getDefaultValue());
        System.out.println(new Box<>("side") + Arrays.toString(Box.class.getRecordComponents()));
        System.out.println(Arrays.toString(Shape.class.getPermittedSubclasses()));
        System.out.println(new Throwable().getStackTrace()[0] + " " + Box.class.getNestHost());
        System.out.println(Many.all());
        new Main().run();
    }
}
