/* The assertion of the tests in C. Unlike `assert`, no flag removes it. */
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(fact)                                                                       \
    ((fact) ? (void)0                                                                      \
            : (fprintf(stderr, "%s:%d: %s: false: %s\n", __FILE__, __LINE__, __func__, #fact), \
               exit(1)))
