package corner;

public class Log {
    public static void say(Object what) { System.out.println("" + what); }

    public static int note(String what) { say(what); return 1; }
}
