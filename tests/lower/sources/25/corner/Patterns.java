package corner;

import static corner.Log.note;
import static corner.Log.say;

public class Patterns {
    enum Unused { ONE; static { note("Unused is never initialised"); } }

    enum Coin { HEAD { }, TAIL }

    record Broken(int n) { public int n() { throw new IllegalArgumentException("broken"); } }

    interface Sorter {
        default String sort(Object o) {
            return switch (o) {
                case Unused u -> "unused";
                case Coin c when c == Coin.HEAD -> "head";
                case Coin _, Long _ -> "other";
                case String[] all -> "strings";
                default -> "rest";
            };
        }
    }

    static class Checked {
        final int n;
        Checked(int n) { this.n = n; }
        Checked(String text) {
            int n;
            try {
                n = Integer.parseInt(text);
            } catch (NumberFormatException e) {
                n = -1;
            }
            int found = n;
            Runnable early = () -> say("early " + found);
            early.run();
            this(n);
        }
        Checked(Object o) {
            this(switch (o) { case String s when s.length() > 1 -> 1; case String s -> 2; default -> 3; });
        }
    }

    interface Pair { void take(int a, int b); }

    static int small(Byte b) { return switch (b) { case 1 -> 1; case Byte other -> other; }; }

    public static void main(String[] args) {
        Sorter sorter = new Sorter() { };
        say(sorter.sort(Coin.HEAD) + sorter.sort(Coin.TAIL) + sorter.sort(args) + sorter.sort(1));
        say(switch (Coin.HEAD) { case null -> 0; case HEAD -> 1; case TAIL -> 2; });
        for (int _ : new int[1]) ((Pair) (_, _) -> say("unnamed")).take(1, 2);
        say(small((byte) 1) + " " + small((byte) -2));
        try {
            Object o = new Broken(1);
            say(o instanceof Broken(int n));
        } catch (MatchException e) {
            say(e.getMessage());
        }
        say(new Checked("1").n + new Checked("x").n + new Checked((Object) "a").n);
    }
}
