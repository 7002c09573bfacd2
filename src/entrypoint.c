/* R calls this when it loads the package; the routines are registered from Rust. */

void R_init_phmmr_extendr(void *dll);

void R_init_phmmr(void *dll) { R_init_phmmr_extendr(dll); }
