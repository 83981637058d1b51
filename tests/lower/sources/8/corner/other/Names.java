package corner.other;

import corner.Log;

public class Names {
    protected int n = 1;

    public Runnable first() { return () -> Log.say("first " + n); }
}
