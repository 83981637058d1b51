package example.meter;

/** Something with a name to show. */
interface Named {
    String name();
}
