module sample {
    requires java.logging;
    exports sample to java.logging;
    opens sample;
    uses Runnable;
    provides Runnable with sample.Main;
}
