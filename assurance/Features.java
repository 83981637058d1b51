import java.util.function.IntSupplier;
import java.util.function.Supplier;

/** A seed with what the conformance cases lack: the constants and calls of newer class files. */
public class Features implements Cloneable, Shape {
    static final int SIDES = 4;
    static final long WIDE = 1L << 40;
    static final float HALF = 0.5f;
    static final double THIRD = 1.0 / 3;
    static final String NAME = "square";

    private int[][] grid = new int[2][3];

    @Override
    public int sides() {
        return Shape.super.sides() + Shape.none();
    }

    Object copy() throws CloneNotSupportedException {
        return grid == null ? super.clone() : grid.clone();
    }

    static Class<?> kind(Shape shape, int mode) {
        Supplier<Shape> make = Features::new;
        IntSupplier count = shape::sides;
        IntSupplier twice = () -> 2 * mode;
        switch (count.getAsInt() + twice.getAsInt()) {
            case 1:
            case 2:
            case 3:
                shape = make.get();
                break;
            default:
                return Shape[].class;
        }
        return shape.getClass();
    }

    static String describe(Object[] items, long limit) {
        String text = "";
        for (int i = 0; i < limit; i++) {
            try {
                synchronized (items) {
                    text += items[i] instanceof Shape ? ((Shape) items[i]).sides() : THIRD;
                }
            } catch (RuntimeException failure) {
                text = new String(i > 1 ? NAME : failure.getMessage());
            }
        }
        return text;
    }
}

interface Shape {
    static int none() {
        return 0;
    }

    default int sides() {
        return none();
    }
}
