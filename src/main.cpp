#include "warren/warren.hpp"

int main(int argc, char **argv) { return warren::run_program(argc, argv); }
