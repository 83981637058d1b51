(** Extracts the proved checker to proved.ml. Numbers stay Coq's own, so that the extraction takes
    nothing on trust beyond booleans, options, lists, pairs and characters. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlString.
From Stackproof Require Import Checker.

Extraction "proved.ml" check.
