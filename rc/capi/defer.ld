/* Takes the Go runtime's constructor off the list that the loader runs, and
 * hands it to start.c. It must become plain data: some linkers know
 * the list by the type of its section, and not by its name. */
SECTIONS {
    .data 0 : {
        *(.data)
        . = ALIGN(8);
        go_constructors = .;
        *(.init_array)
        go_constructors_end = .;
    }
}
