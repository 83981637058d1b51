(* Runs the proved checker on one suite after another.

   Standard input has batches: a u4 count of suites, then for each a u4 count of class files, each
   after its u4 length. The platform's classes are among them. The answer to a batch comes once it
   is read, and has a line for each suite:

     accepted [unproved] [assumed]
     rejected RULE [METHOD [OFFSET]]
     unreadable
     outside *)

let read_list item = List.init (input_binary_int stdin) (fun _ -> item ())
let read_class () = really_input_string stdin (input_binary_int stdin)

let words = function
  | Proved.Accepted ({ unproved; assumed }, ()) ->
      let note holds word = if holds then [ word ] else [] in
      ("accepted" :: note unproved "unproved") @ note assumed "assumed"
  | Proved.Rejected (rule, place) ->
      let within_class = match place with [] -> [] | _class :: rest -> rest in
      "rejected" :: String.of_seq (List.to_seq rule)
      :: List.map (fun n -> string_of_int (Reader.of_natural n)) within_class

let answer suite =
  match List.map Reader.read suite with
  | classes -> String.concat " " (words (Proved.check classes))
  | exception Reader.Malformed -> "unreadable"
  | exception Reader.Outside -> "outside"

let () =
  set_binary_mode_in stdin true;
  try
    while true do
      let batch = read_list (fun () -> read_list read_class) in
      List.iter (fun suite -> print_string (answer suite ^ "\n")) batch;
      flush stdout
    done
  with End_of_file -> ()
