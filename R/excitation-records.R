# A catalogue is a named list of double vectors, with each record's step in the attribute `dt`.
new_records <- function(values, dt, unit = NA_character_) {
  new_object(
    structure(values, dt = rep_len(as.double(dt), length(values)), unit = unit),
    c("randvib_records", "randvib_excitation")
  )
}
